// Python's integers, for the numbers of DAGs. They need the interpreter lock.
#pragma once

#include "bindings/convert.hpp"
#include "numbering/part.hpp"

namespace mpdag {

// A natural number. It stays in a machine word where it can.
class Integer {
 public:
  explicit Integer(Size value = 0) : small_(value) {}
  explicit Integer(nb::object value);

  nb::object object() const { return large_ ? large_ : nb::int_(small_); }
  Size size() const { return small_; }

  Integer operator+(const Integer& other) const;
  Integer operator-(const Integer& other) const;
  Integer operator*(const Integer& other) const;
  bool operator<(const Integer& other) const;
  std::pair<Integer, Integer> divided_by(const Integer& other) const;

 private:
  Size small_;        // kLarge for a large one
  nb::object large_;  // null for a small one
};

// Runs a growing program as far as its values are asked for, and keeps them.
class Evaluator {
 public:
  explicit Evaluator(const Arithmetic& arithmetic) : arithmetic_(arithmetic) {}

  Integer value_of(Number number);
  std::size_t bytes() const { return bytes_; }

 private:
  const Arithmetic& arithmetic_;
  std::vector<nb::object> values_;
  std::vector<std::size_t> waiting_;
  std::size_t bytes_ = 0;
};

}  // namespace mpdag
