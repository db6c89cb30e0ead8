#include "numbering/row_writer.hpp"

#include <cassert>
#include <cstring>

namespace mpdag {
namespace {

constexpr std::size_t kBufferedWords = 1024;
constexpr std::size_t kLeastBytesForAThread = 1 << 20;
constexpr Size kSharesForAThread = 8;  // so that a late or slow thread does less

// Goes through a set as an odometer. Only the inner sets are on its stack: an outer set is the
// smaller one, so its row is looked up afresh. The row in hand changes by flipping bits.
class Odometer {
 public:
  Odometer(const RowRequest& request, Size offset, const Kernels& kernels)
      : kernels_(kernels), words_(request.prefix.size()), row_(request.prefix) {
    descend(&request.set, offset);
  }

  // It moves on only when a row is asked for, since the rows beyond may not be prepared.
  void write(Size count, Word* to) {
    while (count > 0) {
      if (done_ == last_->size) advance();
      const Size run = std::min(count, last_->size - done_);
      kernels_.join(row_.data(), &last_->table[done_ * words_], run, words_, to);
      done_ += run;
      count -= run;
      to += run * words_;
    }
  }

 private:
  struct Frame {
    const RowSet* set;
    const RowProduct* product;
    Size outer;
  };

  void flip(const RowProduct& product) {
    assert(product.outer != nullptr);
    for (const auto [word, bits] : product.patches) row_[word] ^= bits;
  }

  // It recurses into outer sets only, whose sizes fall by a square root each time.
  void flip(const RowSet* set, Size offset) {
    while (set->table == nullptr) {
      const RowProduct* product = set->product_at(offset);
      offset -= set->start_of(product);
      flip(*product);
      set = product->inner;
      flip(product->outer, offset / set->size);
      offset %= set->size;
    }
    if (set->part == nullptr && set->size == 1) return;
    const Word* const bits = &set->table[offset * words_];
    for (std::size_t word = 0; word < words_; ++word) row_[word] ^= bits[word];
  }

  void descend(const RowSet* set, Size offset) {
    while (set->table == nullptr) {
      const RowProduct* product = offset == 0 ? set->products.data() : set->product_at(offset);
      Size outer = 0;
      if (offset != 0) {
        offset -= set->start_of(product);
        outer = offset / product->inner->size;
        offset %= product->inner->size;
      }
      flip(*product);
      flip(product->outer, outer);
      stack_.push_back({set, product, outer});
      set = product->inner;
    }
    last_ = set;
    done_ = offset;
  }

  void advance() {
    for (;; stack_.pop_back()) {
      assert(!stack_.empty());
      auto& [set, product, outer] = stack_.back();
      flip(product->outer, outer);
      if (++outer == product->outer->size) {
        flip(*product);
        if (product == &set->products.back()) continue;
        flip(*++product);
        outer = 0;
      }
      flip(product->outer, outer);
      return descend(product->inner, 0);
    }
  }

  const Kernels& kernels_;
  std::size_t words_;
  Words row_;
  std::vector<Frame> stack_;
  const RowSet* last_ = nullptr;  // whose table is being written
  Size done_ = 0;
};

// Bytes go through a small buffer of packed rows. The last rows go through a second buffer, since
// what lies past them belongs to another thread, or to no array.
void write_bytes(Odometer& odometer, Size count, std::size_t width, std::uint8_t* to,
                 const Kernels& kernels) {
  const std::size_t words = (width + 63) / 64;
  const Size at_once = std::max<Size>(1, kBufferedWords / words);
  const Size last_rows = std::min<Size>(count, (kOvershoot + width - 1) / width);
  Words packed(std::max(at_once, last_rows) * words);
  for (count -= last_rows; count > 0;) {
    const Size rows = std::min(count, at_once);
    odometer.write(rows, packed.data());
    kernels.spread(packed.data(), rows, width, to);
    to += rows * width;
    count -= rows;
  }
  Flags cells(last_rows * width + kOvershoot);
  odometer.write(last_rows, packed.data());
  kernels.spread(packed.data(), last_rows, width, cells.data());
  std::memcpy(to, cells.data(), last_rows * width);
}

}  // namespace

void write_rows(const RowRequest& request, const Kernels& kernels, Crew& crew,
                std::size_t most_threads) {
  const std::size_t words = request.prefix.size();
  const std::size_t row_bytes = request.is_packed ? sizeof(Word) * words : request.width;
  if (row_bytes == 0) return;
  const auto write = [&](Size begin, Size end) {
    Odometer odometer(request, request.offset + begin, kernels);
    if (request.is_packed) {
      odometer.write(end - begin, static_cast<Word*>(request.to) + begin * words);
    } else {
      std::uint8_t* const to = static_cast<std::uint8_t*>(request.to) + begin * row_bytes;
      write_bytes(odometer, end - begin, request.width, to, kernels);
    }
  };
  const Size worth = std::min(request.count, request.count * row_bytes / kLeastBytesForAThread);
  const Size threads = std::max<Size>(1, std::min<Size>(most_threads, worth));
  if (threads == 1) return write(0, request.count);
  const Size shares = std::min(request.count, threads * kSharesForAThread);
  crew.run(threads - 1, shares, [&](Size share) {
    write(request.count * share / shares, request.count * (share + 1) / shares);
  });
}

}  // namespace mpdag
