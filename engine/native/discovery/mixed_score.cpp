#include <cmath>

#include "discovery/residuals.hpp"

namespace mpdag {
namespace {

class MixedScore final : public LocalScore {
 public:
  explicit MixedScore(SharedCorrelations data) : data_(std::move(data)), residuals_(*data_) {}

  std::unique_ptr<LocalScore> clone() const override { return mixed_score(data_); }
  Node node_count() const override { return data_->node_count(); }

  double cost(Node v, std::span<const Node> parents) override {
    return cost_without(v, parents, kNone);
  }

  // By symmetry, z tells as much about v as v tells about z.
  double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                  std::span<double> dropping) override {
    residuals_.reset();
    for (Node parent : parents) remove(parent);
    for (Node z = 0; z < node_count(); ++z) adding[z] = log_volume(z);
    remove(v);
    for (Node z = 0; z < node_count(); ++z) {
      adding[z] = data_->rows * (adding[z] - log_volume(z)) - price(v, width(z));
    }
    const double own = cost(v, parents);
    for (std::size_t i = 0; i < parents.size(); ++i) {
      dropping[i] = own - cost_without(v, parents, parents[i]);
    }
    return own;
  }

 private:
  std::size_t width(Node v) const { return data_->starts[v + 1] - data_->starts[v]; }
  double price(Node v, std::size_t columns) const {
    return data_->price * static_cast<double>(width(v) * columns);
  }

  void remove(Node v) {
    for (std::size_t i = 0; i < width(v); ++i) residuals_.remove(data_->starts[v] + i);
  }

  double log_volume(Node z) {
    const std::size_t size = width(z), start = data_->starts[z];
    square_.resize(size * size);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        square_[i * size + j] = residuals_.covariance(start + i, start + j);
      }
    }
    return log_determinant(square_, size, 0);
  }

  double cost_without(Node v, std::span<const Node> parents, Node left_out) {
    columns_.clear();
    const auto take = [&](Node z) {
      for (std::size_t i = 0; i < width(z); ++i) columns_.push_back(data_->starts[z] + i);
    };
    for (Node parent : parents) {
      if (parent != left_out) take(parent);
    }
    const std::size_t given = columns_.size();
    take(v);
    const std::size_t size = columns_.size();
    square_.resize(size * size);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        square_[i * size + j] = data_->row(columns_[i])[columns_[j]];
      }
    }
    return data_->rows * log_determinant(square_, size, given) + price(v, given);
  }

  SharedCorrelations data_;
  Residuals residuals_;
  std::vector<double> square_;
  std::vector<std::size_t> columns_;
};

}  // namespace

std::unique_ptr<LocalScore> mixed_score(SharedCorrelations data) {
  return std::make_unique<MixedScore>(std::move(data));
}

}  // namespace mpdag
