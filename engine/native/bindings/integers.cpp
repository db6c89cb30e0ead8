#include "bindings/integers.hpp"

#include <bit>

namespace mpdag {
namespace {

using Operator = Arithmetic::Operator;

Integer computed(Operator op, const Integer& a, const Integer& b) {
  return Integer(apply(op, a.object(), b.object()));
}

}  // namespace

Integer::Integer(nb::object value) {
  int overflow = 0;
  const long long small = PyLong_AsLongLongAndOverflow(value.ptr(), &overflow);
  if (overflow < 0 || (overflow == 0 && small < 0)) throw nb::value_error("a negative number");
  small_ = overflow == 0 ? std::min(static_cast<Size>(small), kLarge) : kLarge;
  if (small_ == kLarge) large_ = std::move(value);
}

Integer Integer::operator+(const Integer& other) const {
  if (other.small_ == 0) return *this;
  if (small_ == 0) return other;
  if (small_ + other.small_ < kLarge) return Integer(small_ + other.small_);
  return computed(Operator::kAdd, *this, other);
}

Integer Integer::operator-(const Integer& other) const {
  if (other.small_ == 0) return *this;
  return large_ ? computed(Operator::kSubtract, *this, other) : Integer(small_ - other.small_);
}

Integer Integer::operator*(const Integer& other) const {
  const bool fits = std::bit_width(small_) + std::bit_width(other.small_) <= 62;
  if (fits || small_ == 0 || other.small_ == 0) return Integer(small_ * other.small_);
  return computed(Operator::kMultiply, *this, other);
}

bool Integer::operator<(const Integer& other) const {
  return large_ && other.large_ ? large_ < other.large_ : small_ < other.small_;
}

std::pair<Integer, Integer> Integer::divided_by(const Integer& other) const {
  if (other.small_ == 1) return {*this, Integer()};
  if (!large_) return {Integer(small_ / other.small_), Integer(small_ % other.small_)};
  PyObject* const result = PyNumber_Divmod(large_.ptr(), other.object().ptr());
  if (result == nullptr) throw nb::python_error();
  const auto both = nb::steal<nb::tuple>(result);
  return {Integer(nb::object(both[0])), Integer(nb::object(both[1]))};
}

Integer Evaluator::value_of(Number number) {
  if (number.bits < kLarge) return Integer(number.bits);
  if (number.is_small()) return Integer(nb::int_(number.bits));
  const auto& program = arithmetic_.program();
  values_.resize(program.size());
  const auto is_missing = [this](Number one) {
    return !one.is_small() && !values_[one.operation()];
  };
  const auto known = [this](Number one) -> nb::object {
    return one.is_small() ? nb::int_(one.bits) : values_[one.operation()];
  };
  if (is_missing(number)) waiting_.assign(1, number.operation());
  for (Pulse pulse; !waiting_.empty();) {
    const auto [op, left, right] = program[waiting_.back()];
    if (is_missing(left) || is_missing(right)) {
      waiting_.push_back((is_missing(left) ? left : right).operation());
      continue;
    }
    pulse.beat(256);
    values_[waiting_.back()] = apply(op, known(left), known(right));
    waiting_.pop_back();
    bytes_ += 256;
  }
  return Integer(known(number));
}

}  // namespace mpdag
