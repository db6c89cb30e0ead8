// What is left of the columns when some of them are regressed out.
#pragma once

#include "discovery/score.hpp"

namespace mpdag {

// A column that keeps less of its variance is taken as a function of the others.
constexpr double kLeastVariance = 1e-10;

// The rows of a Cholesky factor, each as wide as the table, so that one pass serves all candidates.
class Residuals {
 public:
  explicit Residuals(const Correlations& data) : data_(data), variances_(data.width(), 1) {}

  void reset();
  // Regresses out one more column, and returns the variance that it had left.
  double remove(std::size_t column);
  const std::vector<double>& variances() const { return variances_; }
  const double* row(std::size_t step) const { return rows_.data() + step * data_.width(); }
  double covariance(std::size_t a, std::size_t b) const;

 private:
  const Correlations& data_;
  std::vector<double> rows_, variances_;
  std::size_t steps_ = 0;
};

// Factors the lower triangle of a square in place. Returns the log determinant of the part from
// `first` on, given the part before it.
double log_determinant(std::vector<double>& square, std::size_t size, std::size_t first);

}  // namespace mpdag
