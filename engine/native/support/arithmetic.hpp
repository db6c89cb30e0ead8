// Exact arithmetic on natural numbers of any size, without a big-integer type of our own.
#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

namespace mpdag {

// A value below 2^63, or else a reference to the operation that yields it.
struct Number {
  static constexpr std::uint64_t kDeferred = std::uint64_t{1} << 63;
  std::uint64_t bits = 0;

  bool is_small() const { return bits < kDeferred; }
  std::size_t operation() const { return bits - kDeferred; }
  // In a program that has adopted its own.
  Number shifted(std::size_t offset) const { return is_small() ? *this : Number{bits + offset}; }
  bool operator==(const Number&) const = default;
};

constexpr Number kZero{0}, kOne{1};

// Computes what fits a machine word at once, and writes the rest down as a straight-line program.
// The bindings run that on Python's integers, so the graph work needs no interpreter lock.
class Arithmetic {
 public:
  enum class Operator { kAdd, kSubtract, kMultiply, kDivide };
  struct Operation {
    Operator op;
    Number left, right;
  };

  const std::vector<Operation>& program() const { return program_; }

  // Appends the program of another. The result is the offset for that one's numbers.
  std::size_t adopt(const Arithmetic& other);

  Number add(Number a, Number b);
  Number subtract(Number a, Number b);  // a negative result is deferred
  Number multiply(Number a, Number b);
  Number divide(Number a, Number b);  // b divides a
  Number product(std::vector<Number> factors);
  Number rounded_power_of_two(double exponent);
  Number factorial(std::size_t n);
  Number binomial(std::size_t n, std::size_t k);

 private:
  Number defer(Operator op, Number a, Number b);

  std::vector<Operation> program_;
  std::vector<Number> factorials_{kOne};
  std::map<std::pair<std::size_t, std::size_t>, Number> binomials_;
};

}  // namespace mpdag
