#include "support/crew.hpp"

#include <atomic>
#include <chrono>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace mpdag {

constexpr std::chrono::microseconds kLookout{500};

struct Crew::Job {
  Job(std::size_t worker_count, std::size_t shares, std::function<void(std::size_t)> own)
      : workers(worker_count), task(std::move(own)), is_taken(shares) {}

  // A worker starts at the same share in each job, since its cache holds that memory. `task` is
  // called only for a share that was still free: what it refers to ends with the last share.
  void work(std::size_t worker) {
    const std::size_t shares = is_taken.size();
    for (std::size_t step = 0; step < shares; ++step) {
      const std::size_t share = (worker * shares / workers + step) % shares;
      if (is_taken[share].exchange(true)) continue;
      try {
        task(share);
      } catch (...) {
        if (!has_failed.exchange(true)) failure = std::current_exception();
      }
      ++done;
    }
  }

  const std::size_t workers;
  const std::function<void(std::size_t)> task;
  std::vector<std::atomic<bool>> is_taken;  // by share
  std::atomic<std::size_t> done = 0;
  std::atomic<bool> has_failed = false;
  std::exception_ptr failure;
};

struct Crew::Board {
  void help(std::size_t worker) {
    using Clock = std::chrono::steady_clock;
    std::size_t seen = 0;
    for (auto idle_since = Clock::now(); Clock::now() < idle_since + kLookout;) {
      if (seen == posted) {
        std::this_thread::yield();
        continue;
      }
      std::unique_lock lock(mutex);
      const std::shared_ptr<Job> own = job;
      seen = posted;
      lock.unlock();
      own->work(worker);
      idle_since = Clock::now();
    }
    --helpers;
  }

  // It never waits for the lock, which a helper may have held when the process was forked.
  bool post(std::shared_ptr<Job> next) {
    const std::unique_lock lock(mutex, std::try_to_lock);
    if (!lock) return false;
    job = std::move(next);
    ++posted;
    return true;
  }

  std::mutex mutex;
  std::shared_ptr<Job> job;
  std::atomic<std::size_t> posted = 0, helpers = 0;
};

void Crew::run(std::size_t helpers, std::size_t shares, std::function<void(std::size_t)> task) {
  const auto job = std::make_shared<Job>(helpers + 1, shares, std::move(task));
  // A board with too many helpers is left, and they end by themselves.
  while (board_ == nullptr || board_->helpers > helpers || !board_->post(job)) {
    board_ = std::make_shared<Board>();
  }
  for (std::size_t present = board_->helpers; present < helpers; ++present) {
    ++board_->helpers;
    try {
      std::thread(&Board::help, board_, present + 1).detach();
    } catch (const std::system_error&) {  // then this thread does the work
      --board_->helpers;
      break;
    }
  }
  job->work(0);
  while (job->done < shares) std::this_thread::yield();
  if (job->failure) std::rethrow_exception(job->failure);
}

}  // namespace mpdag
