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
        if (row[word_of(*a)] & bit_of(*a)) continue;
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

}  // namespace

double OrderEstimator::log2_orders(const std::vector<Nodes>& before, Pulse& pulse) {
  const Poset poset(before);
  // A particle is its placed nodes, then its free ones. `total` has the weight of the free ones.
  const std::size_t words = poset.words, size = 2 * words;
  std::vector<Word> now(size), then;
  std::vector<double> total(1), next_total;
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
  return result;
}

}  // namespace mpdag
