// Scores that are made of other scores.
#include <iterator>

#include "discovery/score.hpp"

namespace mpdag {
namespace {

class ConditionalScore final : public LocalScore {
 public:
  ConditionalScore(SharedCorrelations numbers, SharedCategories categories)
      : numbers_(std::move(numbers)),
        categories_(std::move(categories)),
        blocks_(mixed_score(numbers_)),
        counts_(count_score(categories_)),
        by_counts_(node_count()),
        by_blocks_(node_count()),
        unused_(node_count()) {}

  std::unique_ptr<LocalScore> clone() const override {
    return conditional_score(numbers_, categories_);
  }
  Node node_count() const override { return blocks_->node_count(); }

  double cost(Node v, std::span<const Node> parents) override {
    if (!is_counted(v)) return blocks_->cost(v, parents);
    keep_counted(parents);
    if (counted_.size() == parents.size()) return counts_->cost(v, parents);
    return counts_->cost(v, counted_) + blocks_->cost(v, parents) - blocks_->cost(v, counted_);
  }

  double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                  std::span<double> dropping) override {
    const double by_blocks = blocks_->appraise(v, parents, adding, dropping);
    if (!is_counted(v)) return by_blocks;
    keep_counted(parents);
    counts_->appraise(v, counted_, by_counts_, unused_);
    blocks_->appraise(v, counted_, by_blocks_, unused_);
    for (Node z = 0; z < node_count(); ++z) {
      if (is_counted(z)) adding[z] += by_counts_[z] - by_blocks_[z];
    }
    const double own = cost(v, parents);
    for (std::size_t i = 0; i < parents.size(); ++i) {
      fewer_.clear();
      std::ranges::remove_copy(parents, std::back_inserter(fewer_), parents[i]);
      dropping[i] = own - cost(v, fewer_);
    }
    return own;
  }

 private:
  bool is_counted(Node v) const { return categories_->levels[v] > 0; }
  void keep_counted(std::span<const Node> nodes) {
    counted_.clear();
    std::ranges::copy_if(nodes, std::back_inserter(counted_),
                         [&](Node v) { return is_counted(v); });
  }

  SharedCorrelations numbers_;
  SharedCategories categories_;
  std::unique_ptr<LocalScore> blocks_, counts_;
  std::vector<double> by_counts_, by_blocks_, unused_;
  Nodes counted_, fewer_;
};

class ScoreByNode final : public LocalScore {
 public:
  ScoreByNode(std::vector<std::unique_ptr<LocalScore>> parts, std::vector<Nodes> parts_of,
              double price)
      : parts_(std::move(parts)), parts_of_(std::move(parts_of)), price_(price) {}

  std::unique_ptr<LocalScore> clone() const override {
    std::vector<std::unique_ptr<LocalScore>> copies;
    for (const auto& part : parts_) copies.push_back(part->clone());
    return score_by_node(std::move(copies), parts_of_, price_);
  }
  Node node_count() const override { return size_of(parts_of_); }

  double cost(Node v, std::span<const Node> parents) override {
    double total = parts_of_[v].empty() ? price_ * static_cast<double>(parents.size()) : 0;
    for (Node part : parts_of_[v]) total += parts_[part]->cost(v, parents);
    return total;
  }

  // The parts may measure a step in units of their own, so several of them need whole costs.
  double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                  std::span<double> dropping) override {
    if (parts_of_[v].size() == 1) {
      return parts_[parts_of_[v][0]]->appraise(v, parents, adding, dropping);
    }
    const double own = cost(v, parents);
    for (Node z = 0; z < node_count(); ++z) {
      changed_.assign(parents.begin(), parents.end());
      const auto place = std::ranges::find(changed_, z);
      adding[z] = 0;
      if (place != changed_.end()) {
        const auto at = place - changed_.begin();
        changed_.erase(place);
        dropping[at] = own - cost(v, changed_);
      } else if (z != v) {
        changed_.push_back(z);
        adding[z] = own - cost(v, changed_);
      }
    }
    return own;
  }

 private:
  std::vector<std::unique_ptr<LocalScore>> parts_;
  std::vector<Nodes> parts_of_;
  double price_;
  Nodes changed_;
};

class ScoreWithPriors final : public LocalScore {
 public:
  ScoreWithPriors(std::unique_ptr<LocalScore> plain, Priors priors)
      : plain_(std::move(plain)), priors_(std::move(priors)) {}

  std::unique_ptr<LocalScore> clone() const override {
    return score_with_priors(plain_->clone(), priors_);
  }
  Node node_count() const override { return plain_->node_count(); }

  double cost(Node v, std::span<const Node> parents) override {
    return plain_->cost(v, parents) + prior_of(v, parents);
  }

  // A step that has a prior needs whole costs, since the plain score may use units of its own.
  double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                  std::span<double> dropping) override {
    const double own = plain_->appraise(v, parents, adding, dropping) + prior_of(v, parents);
    for (const auto& [z, prior] : priors_[v]) {
      changed_.assign(parents.begin(), parents.end());
      const auto place = std::ranges::find(changed_, z);
      if (place == changed_.end()) {
        changed_.push_back(z);
        adding[z] = own - cost(v, changed_);
      } else {
        const auto at = place - changed_.begin();
        changed_.erase(place);
        dropping[at] = own - cost(v, changed_);
      }
    }
    return own;
  }

 private:
  double prior_of(Node v, std::span<const Node> parents) const {
    double sum = 0;
    for (const auto& [z, prior] : priors_[v]) {
      if (std::ranges::find(parents, z) != parents.end()) sum += prior;
    }
    return sum;
  }

  std::unique_ptr<LocalScore> plain_;
  Priors priors_;
  Nodes changed_;
};

}  // namespace

std::unique_ptr<LocalScore> score_with_priors(std::unique_ptr<LocalScore> plain, Priors priors) {
  return std::make_unique<ScoreWithPriors>(std::move(plain), std::move(priors));
}

std::unique_ptr<LocalScore> conditional_score(SharedCorrelations numbers,
                                              SharedCategories categories) {
  return std::make_unique<ConditionalScore>(std::move(numbers), std::move(categories));
}

std::unique_ptr<LocalScore> score_by_node(std::vector<std::unique_ptr<LocalScore>> parts,
                                          std::vector<Nodes> parts_of, double price) {
  return std::make_unique<ScoreByNode>(std::move(parts), std::move(parts_of), price);
}

}  // namespace mpdag
