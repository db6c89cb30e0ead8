// Lets a long computation be stopped from outside.
#pragma once

#include <cstddef>

namespace mpdag {

// Set once by the bindings. It throws to abandon the computation.
inline void (*poll_for_interrupt)() = nullptr;

// Long loops own one of these and report their work to it, in rough inner-loop steps.
class Pulse {
 public:
  void beat(std::size_t work = 1) {
    done_ += work;
    if (done_ < kWorkBetweenPolls) return;
    done_ = 0;
    if (poll_for_interrupt != nullptr) poll_for_interrupt();
  }

 private:
  static constexpr std::size_t kWorkBetweenPolls = 1 << 16;
  std::size_t done_ = 0;
};

}  // namespace mpdag
