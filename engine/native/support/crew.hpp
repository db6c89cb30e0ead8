// Helper threads for jobs that follow each other closely.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace mpdag {

// To start or to wake a thread takes about as long as a batch of rows. So a helper looks out for
// the next job for a moment, and only then ends. No job waits for a helper to turn up.
class Crew {
 public:
  // Calls `task` once with each number below `shares`, on this thread and on up to so many helpers.
  // It returns when all calls have, and throws what one of them threw.
  void run(std::size_t helpers, std::size_t shares, std::function<void(std::size_t)> task);

 private:
  struct Job;
  struct Board;
  std::shared_ptr<Board> board_;
};

}  // namespace mpdag
