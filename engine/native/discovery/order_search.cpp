#include "discovery/order_search.hpp"

#include <bit>

namespace mpdag {
namespace {

constexpr double kTie = 1e-6;

void flip(Bits& bits, Node v) { bits[word_of(v)] ^= bit_of(v); }

}  // namespace

OrderSearch::OrderSearch(const LocalScore& score, std::shared_ptr<const Space> space, Nodes order,
                         std::size_t restarts, std::uint64_t seed)
    : space_(std::move(space)),
      cache_(score.clone(), *space_),
      restarts_(restarts),
      random_(seed),
      now_{std::move(order), {}},
      before_(word_of(space_->node_count()) + 1) {
  now_.family.resize(now_.order.size());
  refit(0, now_.order.size());
  best_ = now_;
  start_block();
}

double OrderSearch::cost_of(const State& state) {
  double total = 0;
  for (const Family* family : state.family) total += family->cost;
  return total;
}

Families OrderSearch::parents_in(const State& state) {
  Families found;
  for (const Family* f : state.family) found.emplace_back(f->parents.begin(), f->parents.end());
  return found;
}

std::size_t OrderSearch::advance(std::size_t moves) {
  for (; moves > 0 && block_ < space_->blocks.size(); --moves) {
    if (cache_.is_full()) make_room();
    moves_without_gain_ = reinsert(sweep_[next_]) ? 1 : moves_without_gain_ + 1;
    next_ = (next_ + 1) % sweep_.size();
    if (moves_without_gain_ == sweep_.size()) end_descent();
    pulse_.beat(20 * sweep_.size());
  }
  const std::size_t blocks_left = space_->blocks.size() - block_;
  return blocks_left == 0 ? 0 : (blocks_left - 1) * (restarts_ + 1) + descents_left_;
}

void OrderSearch::start_block() {
  if (block_ == space_->blocks.size()) return;
  start_ = std::exchange(end_, end_ + space_->blocks[block_].size());
  // A small block has few orders.
  const std::size_t size = end_ - start_;
  descents_left_ = 1 + std::min(restarts_, size * size * (size - 1));
  start_sweep();
}

void OrderSearch::start_sweep() {
  sweep_.assign(now_.order.begin() + start_, now_.order.begin() + end_);
  next_ = moves_without_gain_ = 0;
}

void OrderSearch::end_descent() {
  if (cost_of(now_) <= cost_of(best_) + kTie) {
    best_ = now_;
  } else {
    now_ = best_;
  }
  if (--descents_left_ == 0) {
    ++block_;
    return start_block();
  }
  std::size_t first = end_, last = start_;
  for (std::size_t i = 0; i < static_cast<std::size_t>(std::bit_width(end_ - start_)); ++i) {
    const std::size_t from = start_ + below(end_ - start_);
    const auto [low, high] = range_of(from);
    const std::size_t to = low + below(high - low + 1);
    shift(from, to);
    first = std::min({first, from, to});
    last = std::max({last, from, to});
  }
  refit(first, last + 1);
  start_sweep();
}

std::size_t OrderSearch::place_of(Node v) const {
  return std::find(now_.order.begin() + start_, now_.order.end(), v) - now_.order.begin();
}

// The first and the last place to which the node at this place may move.
std::pair<std::size_t, std::size_t> OrderSearch::range_of(std::size_t place) const {
  const Nodes& order = now_.order;
  const auto precedes = [&](Node a, Node b) {
    return std::ranges::binary_search(space_->predecessors[b], a);
  };
  std::size_t low = place, high = place;
  if (space_->predecessors[order[place]].empty()) low = start_;
  while (low > start_ && !precedes(order[low - 1], order[place])) --low;
  while (high + 1 < end_ && !precedes(order[place], order[high + 1])) ++high;
  return {low, high};
}

void OrderSearch::gather_before(std::size_t place) {
  std::ranges::fill(before_, 0);
  for (std::size_t i = 0; i < place; ++i) flip(before_, now_.order[i]);
}

// These two settle a family after z has left or joined `before_`.
const Family* OrderSearch::without(const Family* family, Node z) {
  return family->has(z) ? cache_.settled(cache_.toggled(family, z), before_) : family;
}

const Family* OrderSearch::with(const Family* family, Node z) {
  return family->welcomes(z) ? cache_.settled(family, before_) : family;
}

void OrderSearch::shift(std::size_t from, std::size_t to) {
  const auto at = now_.order.begin();
  if (from < to) std::rotate(at + from, at + from + 1, at + to + 1);
  if (to < from) std::rotate(at + to, at + from, at + from + 1);
}

// A swap of neighbours changes the candidates of those two alone, and each by one node.
bool OrderSearch::reinsert(Node v) {
  const std::size_t place = place_of(v);
  const auto [low, high] = range_of(place);
  std::size_t best_place = place, ties = 1;
  double best = 0;
  const Family* best_own = now_.family[v];
  changes_.clear();
  gather_before(place);
  spare_ = before_;
  for (const bool later : {true, false}) {
    const Family* own = now_.family[v];
    double others = 0;
    for (std::size_t at = place; at != (later ? high : low);) {
      at = later ? at + 1 : at - 1;
      const Node w = now_.order[at];
      const Family *old = now_.family[w], *theirs = nullptr;
      if (later) {
        theirs = without(old, v);
        flip(before_, w);
        own = with(own, w);
      } else {
        flip(before_, w);
        own = without(own, w);
        flip(before_, v);
        theirs = with(old, v);
        flip(before_, v);
      }
      if (theirs != old) changes_.push_back({at, theirs});
      others += theirs->cost - old->cost;
      const double change = others + own->cost - now_.family[v]->cost;
      if (change < best - kTie) {
        best = change;
        ties = 0;
      }
      // Ties are drawn by lot, so that the search wanders among equivalent DAGs.
      if (change < best + kTie && change < kTie / 1000 && below(++ties) == 0) {
        best_place = at;
        best_own = own;
      }
    }
    before_ = spare_;
  }
  for (const auto [at, family] : changes_) {
    const bool is_passed = std::min(place, best_place) <= at && at <= std::max(place, best_place);
    if (is_passed) now_.family[family->child] = family;
  }
  now_.family[v] = best_own;
  shift(place, best_place);
  return best < -10 * kTie;
}

void OrderSearch::refit(std::size_t first, std::size_t last) {
  gather_before(first);
  for (std::size_t at = first; at < last; ++at) {
    const Node v = now_.order[at];
    const Family* family = now_.family[v];
    if (family == nullptr) family = cache_.of(v, space_->required[v]);
    for (Node parent : std::span(family->parents)) {
      if (!has_bit(before_, parent)) family = cache_.toggled(family, parent);
    }
    now_.family[v] = cache_.settled(family, before_);
    flip(before_, v);
    pulse_.beat(20 * now_.order.size());
  }
}

void OrderSearch::make_room() {
  const Families current = parents_in(now_), best = parents_in(best_);
  cache_.clear();
  for (Node v = 0; v < size_of(current); ++v) {
    now_.family[v] = cache_.of(v, current[v]);
    best_.family[v] = cache_.of(v, best[v]);
  }
}

}  // namespace mpdag
