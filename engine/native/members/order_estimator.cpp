#include "members/order_estimator.hpp"

#include <bit>
#include <cmath>
#include <numeric>

namespace mpdag {
namespace {

using Word = std::uint64_t;

// The order, with a row of bits for each node's predecessors.
struct Poset {
  std::size_t words;
  std::vector<Word> before;
  std::vector<Nodes> next;  // those that follow with nothing between
  std::vector<double> weight;

  explicit Poset(const std::vector<Nodes>& lists)
      : words(word_of(size_of(lists)) + 1),
        before(words * lists.size()),
        next(lists.size()),
        weight(lists.size(), 1) {
    for (Node v = 0; v < size_of(lists); ++v) {
      Word* const row = &before[v * words];
      for (auto a = lists[v].rbegin(); a != lists[v].rend(); ++a) {
        weight[*a] += 1;
        if (has_bit(row, *a)) continue;
        next[*a].push_back(v);
        row[word_of(*a)] |= bit_of(*a);
        for (std::size_t i = 0; i < words; ++i) row[i] |= before[*a * words + i];
      }
    }
  }

  bool is_free(Node v, const Word* placed) const {
    Word missing = 0;
    for (std::size_t i = 0; i < words; ++i) missing |= before[v * words + i] & ~placed[i];
    return missing == 0;
  }
};

constexpr std::size_t kKeptOrders = 32, kMovesForEachNode = 4;

// How a particle came about: from which of the step before, and by which node.
struct Growth {
  std::int32_t parent;
  Node node;
};

// Evenly spread over the particles of the last step.
std::vector<Nodes> traced(const std::vector<std::vector<Growth>>& steps) {
  std::vector<Nodes> orders(kKeptOrders, Nodes(steps.size()));
  for (std::size_t kept = 0; kept < kKeptOrders; ++kept) {
    std::size_t particle = (2 * kept + 1) * steps.back().size() / (2 * kKeptOrders);
    for (std::size_t step = steps.size(); step-- > 0;) {
      orders[kept][step] = steps[step][particle].node;
      particle = steps[step][particle].parent;
    }
  }
  return orders;
}

}  // namespace

DrawnOrders::DrawnOrders(const std::vector<Nodes>& before, std::vector<Nodes> orders)
    : size_(before.size()), is_related_(size_ * size_), orders_(std::move(orders)) {
  for (std::size_t v = 0; v < size_; ++v) {
    for (Node earlier : before[v]) {
      is_related_[v * size_ + earlier] = is_related_[earlier * size_ + v] = 1;
    }
  }
}

const Nodes& DrawnOrders::draw(Lots& lots) {
  Nodes& order = orders_[lots.below(orders_.size())];
  for (std::size_t move = 0; move < kMovesForEachNode * size_; ++move) {
    const auto from = order.begin() + lots.below(size_);
    const std::uint8_t* const stops_at = &is_related_[*from * size_];
    auto low = from, high = from + 1;
    while (low != order.begin() && !stops_at[low[-1]]) --low;
    while (high != order.end() && !stops_at[*high]) ++high;
    const auto to = low + lots.below(high - low);
    if (to < from) {
      std::rotate(to, from, from + 1);
    } else {
      std::rotate(from, from + 1, to + 1);
    }
  }
  return order;
}

OrderEstimate OrderEstimator::estimate(const std::vector<Nodes>& before, Pulse& pulse) {
  const Poset poset(before);
  // A particle is its placed nodes, then its free ones. `total` has the weight of the free ones.
  const std::size_t words = poset.words, size = 2 * words;
  std::vector<Word> now(size), then;
  std::vector<double> total(1), next_total;
  std::vector<std::vector<Growth>> steps(keeps_orders_ ? before.size() : 0);
  double result = 0;
  for (Node v = 0; v < size_of(before); ++v) {
    result -= std::log2(poset.weight[v]);
    if (!before[v].empty()) continue;
    now[words + word_of(v)] |= bit_of(v);
    total[0] += poset.weight[v];
  }
  for (std::size_t step = 0; step < before.size(); ++step) {
    const double sum = std::reduce(total.begin(), total.end()), gap = sum / particles_;
    result += std::log2(sum / total.size());
    double ticket = gap * std::ldexp(static_cast<double>(random_() >> 11), -53);
    then.clear();
    next_total.clear();
    for (std::size_t p = 0; p < total.size(); ++p) {
      const Word* const old = &now[p * size];
      for (std::size_t i = 0; i < words; ++i) {
        for (Word rest = old[words + i]; rest != 0; rest &= rest - 1) {
          const Node v = static_cast<Node>(64 * i) + std::countr_zero(rest);
          for (ticket -= poset.weight[v]; ticket < 0; ticket += gap) {
            if (keeps_orders_) steps[step].push_back({static_cast<std::int32_t>(p), v});
            then.insert(then.end(), old, old + size);
            Word* const own = &then[then.size() - size];
            own[i] ^= bit_of(v);
            own[words + i] ^= bit_of(v);
            double& weight = next_total.emplace_back(total[p] - poset.weight[v]);
            for (Node w : poset.next[v]) {
              if (!poset.is_free(w, own)) continue;
              own[words + word_of(w)] |= bit_of(w);
              weight += poset.weight[w];
            }
          }
        }
      }
    }
    now.swap(then);
    total.swap(next_total);
    pulse.beat(8 * particles_);
  }
  if (!keeps_orders_) return {result, nullptr};
  return {result, std::make_shared<DrawnOrders>(before, traced(steps))};
}

}  // namespace mpdag
