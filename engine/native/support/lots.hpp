// Exactly fair random choices, among weights of any size.
#pragma once

#include <algorithm>
#include <bit>
#include <random>
#include <span>
#include <unordered_map>

#include "support/arithmetic.hpp"

namespace mpdag {

// From 0 to below 1.
inline double unit_lot(std::mt19937_64& random) {
  return static_cast<double>(random() >> 11) * 0x1p-53;
}

// Only the generator's raw output is used: the standard fixes that, but not its distributions.
class Lots {
 public:
  using Limbs = std::vector<std::uint64_t>;  // most significant first, with no leading zero

  explicit Lots(const std::vector<std::uint32_t>& seed) {
    std::seed_seq sequence(seed.begin(), seed.end());
    random_.seed(sequence);
  }

  // Each weight that does not fit a word needs its value set before it is drawn by.
  void set_weight(Number weight, Limbs value) { large_[weight.bits] = std::move(value); }

  std::uint64_t below(std::uint64_t bound) {
    if (bound <= 1) return 0;
    while (true) {
      const std::uint64_t value = random_() >> std::countl_zero(bound - 1);
      if (value < bound) return value;
    }
  }

  void shuffle(std::span<std::int32_t> items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

  // An option, with probability proportional to its step in `cumulative`.
  template <class Cumulative>
  std::int32_t choose(std::int32_t options, Cumulative cumulative) {
    if (options == 1) return 0;
    const Number total = cumulative(options - 1);
    if (total.is_small()) {
      const std::uint64_t lot = below(total.bits);
      return first_with(options, [&](std::int32_t i) { return lot < cumulative(i).bits; });
    }
    const Limbs& bound = large_.at(total.bits);
    Limbs value(bound.size());
    do {
      for (auto& limb : value) limb = random_();
      value[0] >>= std::countl_zero(bound[0] | 1);
    } while (!is_below(value, total));
    return first_with(options, [&](std::int32_t i) { return is_below(value, cumulative(i)); });
  }

 private:
  // A binary search. Clang before 16 cannot compile the standard one over `views::iota`.
  template <class Test>
  static std::int32_t first_with(std::int32_t count, Test test) {
    std::int32_t low = 0, high = count - 1;
    while (low < high) {
      const std::int32_t middle = low + (high - low) / 2;
      if (test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  bool is_below(const Limbs& value, Number weight) const {
    const std::span<const std::uint64_t> bound =
        weight.is_small() ? std::span<const std::uint64_t>(&weight.bits, 1)
                          : large_.at(weight.bits);
    if (bound.size() > value.size()) return true;  // an estimated sum can pass the total
    const std::size_t extra = value.size() - bound.size();
    const auto is_zero = [](std::uint64_t limb) { return limb == 0; };
    return std::ranges::all_of(std::span(value).first(extra), is_zero) &&
           std::ranges::lexicographical_compare(std::span(value).subspan(extra), bound);
  }

  std::unordered_map<std::uint64_t, Limbs> large_;
  std::mt19937_64 random_;
};

}  // namespace mpdag
