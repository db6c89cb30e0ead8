#include "discovery/residuals.hpp"

#include <cmath>

namespace mpdag {

void Residuals::reset() {
  steps_ = 0;
  std::ranges::fill(variances_, 1);
}

double Residuals::remove(std::size_t column) {
  const std::size_t width = data_.width();
  if (rows_.size() < (steps_ + 1) * width) rows_.resize(2 * (steps_ + 1) * width);
  const double left = variances_[column];
  double* __restrict fresh = rows_.data() + steps_ * width;
  std::copy_n(data_.row(column), width, fresh);
  std::size_t step = 0;
  for (; step + 3 <= steps_; step += 3) {  // three at a time, to store less often
    const double *a = row(step), *b = row(step + 1), *c = row(step + 2);
    const double x = a[column], y = b[column], z = c[column];
    for (std::size_t i = 0; i < width; ++i) fresh[i] -= x * a[i] + y * b[i] + z * c[i];
  }
  for (; step < steps_; ++step) {
    const double* a = row(step);
    const double x = a[column];
    for (std::size_t i = 0; i < width; ++i) fresh[i] -= x * a[i];
  }
  const double scale = left < kLeastVariance ? 0 : 1 / std::sqrt(left);
  double* __restrict variances = variances_.data();
  for (std::size_t i = 0; i < width; ++i) {
    fresh[i] *= scale;
    variances[i] -= fresh[i] * fresh[i];
  }
  ++steps_;
  return std::max(left, kLeastVariance);
}

double Residuals::covariance(std::size_t a, std::size_t b) const {
  double value = data_.row(a)[b];
  for (std::size_t step = 0; step < steps_; ++step) value -= row(step)[a] * row(step)[b];
  return value;
}

double log_determinant(std::vector<double>& square, std::size_t size, std::size_t first) {
  double total = 0;
  for (std::size_t i = 0; i < size; ++i) {
    double* own = &square[i * size];
    for (std::size_t j = 0; j <= i; ++j) {
      const double* other = &square[j * size];
      for (std::size_t k = 0; k < j; ++k) own[j] -= own[k] * other[k];
      if (j < i) own[j] *= other[j];
    }
    if (i >= first) total += std::log(std::max(own[i], kLeastVariance));
    own[i] = own[i] < kLeastVariance ? 0 : 1 / std::sqrt(own[i]);  // kept inverted
  }
  return total;
}

}  // namespace mpdag
