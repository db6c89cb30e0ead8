#include <cmath>

#include "discovery/residuals.hpp"

namespace mpdag {
namespace {

class GaussianScore final : public LocalScore {
 public:
  explicit GaussianScore(SharedCorrelations data)
      : data_(std::move(data)),
        residuals_(*data_),
        break_even_(-std::expm1(-data_->price / data_->rows)) {}

  std::unique_ptr<LocalScore> clone() const override { return gaussian_score(data_); }
  Node node_count() const override { return data_->node_count(); }

  double cost(Node v, std::span<const Node> parents) override {
    const std::size_t size = parents.size() + 1;
    square_.resize(size * size);
    const auto at = [&](std::size_t i) { return i < parents.size() ? parents[i] : v; };
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) square_[i * size + j] = data_->row(at(i))[at(j)];
    }
    return cost_of(log_determinant(square_, size, size - 1), parents.size());
  }

  // A step is measured by its squared partial correlation, which spares the logarithms.
  double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                  std::span<double> dropping) override {
    residuals_.reset();
    for (Node parent : parents) residuals_.remove(parent);
    const double left = residuals_.remove(v);
    const double *with_v = residuals_.row(parents.size()), *rest = residuals_.variances().data();
    const double break_even = break_even_;
    for (std::size_t z = 0; z < adding.size(); ++z) {
      const double shared = with_v[z] * with_v[z];
      // The constant keeps a column that the parents determine from looking useful.
      adding[z] = shared / (rest[z] + shared + kLeastVariance) - break_even;
    }
    appraise_drops(v, parents, left, dropping);
    return cost_of(std::log(left), parents.size());
  }

 private:
  double cost_of(double log_variance, std::size_t parents) const {
    return data_->rows * log_variance + data_->price * static_cast<double>(parents);
  }

  // Each column of the inverse factor gives one coefficient and its variance.
  void appraise_drops(Node v, std::span<const Node> parents, double left,
                      std::span<double> dropping) {
    const std::size_t size = parents.size();
    square_.resize(2 * size);
    double *column = square_.data(), *inverse = column + size;
    for (std::size_t i = 0; i < size; ++i) {
      const double pivot = residuals_.row(i)[parents[i]];
      inverse[i] = pivot > 0 ? 1 / pivot : 0;
    }
    for (std::size_t j = 0; j < size; ++j) {
      double coefficient = 0, spread = 0;
      for (std::size_t i = j; i < size; ++i) {
        double value = i == j ? 1 : 0;
        for (std::size_t k = j; k < i; ++k) value -= residuals_.row(k)[parents[i]] * column[k];
        column[i] = value * inverse[i];
        coefficient += column[i] * residuals_.row(i)[v];
        spread += column[i] * column[i];
      }
      const double explained = spread > 0 ? coefficient * coefficient / spread : 0;
      dropping[j] = break_even_ - explained / (explained + left);
    }
  }

  SharedCorrelations data_;
  Residuals residuals_;
  double break_even_;  // the squared partial correlation that pays for one coefficient
  std::vector<double> square_;
};

}  // namespace

std::unique_ptr<LocalScore> gaussian_score(SharedCorrelations data) {
  return std::make_unique<GaussianScore>(std::move(data));
}

}  // namespace mpdag
