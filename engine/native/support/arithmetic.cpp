#include "support/arithmetic.hpp"

#include <bit>
#include <cmath>

namespace mpdag {

Number Arithmetic::defer(Operator op, Number a, Number b) {
  program_.push_back({op, a, b});
  return {Number::kDeferred + program_.size() - 1};
}

std::size_t Arithmetic::adopt(const Arithmetic& other) {
  const std::size_t offset = program_.size();
  for (const auto& [op, left, right] : other.program_) {
    defer(op, left.shifted(offset), right.shifted(offset));
  }
  return offset;
}

Number Arithmetic::add(Number a, Number b) {
  if (a == kZero) return b;
  if (b == kZero) return a;
  const Number sum{a.bits + b.bits};
  return a.is_small() && b.is_small() && sum.is_small() ? sum : defer(Operator::kAdd, a, b);
}

Number Arithmetic::subtract(Number a, Number b) {
  if (b == kZero) return a;
  if (a == b) return kZero;
  return a.is_small() && b.bits < a.bits ? Number{a.bits - b.bits}
                                         : defer(Operator::kSubtract, a, b);
}

Number Arithmetic::multiply(Number a, Number b) {
  if (a == kZero || b == kOne) return a;
  if (b == kZero || a == kOne) return b;
  const bool fits = std::bit_width(a.bits) + std::bit_width(b.bits) < 64;
  return fits ? Number{a.bits * b.bits} : defer(Operator::kMultiply, a, b);
}

Number Arithmetic::divide(Number a, Number b) {
  if (b == kOne) return a;
  if (a == b) return kOne;
  if (a.is_small() && b.is_small() && b != kZero) return {a.bits / b.bits};
  return defer(Operator::kDivide, a, b);
}

// In pairs, so that long numbers are multiplied seldom.
Number Arithmetic::product(std::vector<Number> factors) {
  for (std::size_t count = factors.size(); count > 1; count = (count + 1) / 2) {
    for (std::size_t i = 0; i < count; i += 2) {
      factors[i / 2] = i + 1 < count ? multiply(factors[i], factors[i + 1]) : factors[i];
    }
  }
  return factors.empty() ? kOne : factors[0];
}

Number Arithmetic::rounded_power_of_two(double exponent) {
  constexpr int kStep = 40;
  Number scale = kOne;
  for (; exponent > kStep + 10; exponent -= kStep)
    scale = multiply(scale, {std::uint64_t{1} << kStep});
  return multiply(scale, {static_cast<std::uint64_t>(std::llround(std::exp2(exponent)))});
}

Number Arithmetic::factorial(std::size_t n) {
  while (factorials_.size() <= n) {
    factorials_.push_back(multiply(factorials_.back(), {factorials_.size()}));
  }
  return factorials_[n];
}

Number Arithmetic::binomial(std::size_t n, std::size_t k) {
  if (k == 0 || k == n) return kOne;
  auto [entry, is_new] = binomials_.try_emplace({n, k});
  if (is_new) entry->second = divide(factorial(n), multiply(factorial(k), factorial(n - k)));
  return entry->second;
}

}  // namespace mpdag
