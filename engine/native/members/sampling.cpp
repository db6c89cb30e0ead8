#include "members/sampling.hpp"

#include <numeric>

#include "members/satisfier.hpp"

namespace mpdag {

DagSampler::DagSampler(const Closed& graph, std::vector<Edge> columns, std::size_t budget,
                       const std::vector<std::uint32_t>& seed, OrderEstimator* estimator)
    : graph_(graph),
      columns_(std::move(columns)),
      tables_(count_class(graph, {budget, true, estimator})),
      lots_(seed),
      is_estimated_(estimator != nullptr),
      rank_(graph.node_count()) {}

std::vector<Number> DagSampler::large_weights() const {
  std::vector<Number> weights;
  for (const BucketTables& bucket : tables_.buckets) {
    for (const Pick& pick : bucket.picks) weights.push_back(pick.cumulative);
    for (const OrderSplit& split : bucket.orders) {
      weights.insert(weights.end(), split.cumulative.begin(), split.cumulative.end());
    }
  }
  std::erase_if(weights, [](Number weight) { return weight.is_small(); });
  return weights;
}

std::size_t DagSampler::fill(std::uint8_t* rows, std::size_t count) {
  for (std::size_t row = 0; row < count; ++row) {
    for (const BucketTables& bucket : tables_.buckets) rank_bucket(bucket);
    for (Edge edge : columns_) {
      const Arc up = arc_of(edge, true);
      *rows++ = graph_.is_open(up) ? rank_[graph_.tail(up)] < rank_[graph_.head(up)]
                                   : graph_.is_arrow(up);
    }
    pulse_.beat(1 + columns_.size());
  }
  return count;
}

void DagSampler::rank_bucket(const BucketTables& bucket) {
  ranked_ = 0;
  for (waiting_.assign(1, size_of(bucket.components) - 1); !waiting_.empty();) {
    const Component& component = bucket.components[waiting_.back()];
    waiting_.pop_back();
    const Members base = bucket.tree.separator(component.entry);
    const Pick* picks = bucket.picks.data() + component.picks_begin;
    const Pick& pick = picks[lots_.choose(component.picks_end - component.picks_begin,
                                          [&](std::int32_t i) { return picks[i].cumulative; })];
    rank_clique(bucket, pick, base);
    bucket.tree.walk(pick.clique, base, visits_);
    if (visits_.size() == 1) continue;
    bucket.tree.components(visits_, owner_, found_);
    for (auto link = found_.rbegin(); link != found_.rend(); ++link) {
      waiting_.push_back(bucket.component_beyond[*link]);
    }
  }
}

// By rejection. A pick that seldom passes is as seldom chosen, so the expected number of tries for
// a component is at most its number of cliques.
void DagSampler::rank_clique(const BucketTables& bucket, const Pick& pick, Members base) {
  const Members members = bucket.tree.members(pick.clique);
  ranks_.resize(members.size() - base.size());
  constexpr int kMostEstimatedTries = 100'000;
  int tries_left = kMostEstimatedTries;
  do {
    if (is_estimated_ && tries_left-- == 0) throw GaveUp{};
    pulse_.beat(members.size());
    std::iota(ranks_.begin(), ranks_.end(), ranked_);
    if (pick.orders != kNone) {
      rank_by_table(bucket, pick.orders);
      continue;
    }
    lots_.shuffle(ranks_);
    std::size_t skipped = 0, used = 0;
    for (Member member : members) {
      if (skipped < base.size() && base[skipped] == member) {
        ++skipped;
      } else {
        rank_[bucket.tree.nodes()[member]] = ranks_[used++];
      }
    }
  } while (has_banned_prefix(bucket, pick, base));
  ranked_ += size_of(ranks_);
}

// Deals the sorted ranks of each set out to its parts.
void DagSampler::rank_by_table(const BucketTables& bucket, std::int32_t first_split) {
  using Kind = OrderSplit::Kind;
  for (slots_.assign(1, {first_split, 0}); !slots_.empty();) {
    auto [index, begin] = slots_.back();
    slots_.pop_back();
    const OrderSplit& split = bucket.orders[index];
    const auto ranks = std::span(ranks_).subspan(begin, split.size);
    if (split.picks_an_end()) {
      const auto pick =
          lots_.choose(size_of(split.parts), [&](std::int32_t i) { return split.cumulative[i]; });
      const auto twins = split.group(pick);
      const bool first = split.kind == Kind::kFirst;
      const Node taken = bucket.tree.nodes()[twins[0]];
      rank_[taken] = first ? ranks.front() : ranks.back();
      swaps_.emplace_back(taken, bucket.tree.nodes()[twins[lots_.below(twins.size())]]);
      slots_.push_back({split.parts[pick], begin + first});
      continue;
    }
    if (split.kind == Kind::kEstimated) {
      auto rank = ranks.begin();
      for (Node place : split.drawn->draw(lots_)) {
        rank_[bucket.tree.nodes()[split.members[place]]] = *rank++;
      }
      pulse_.beat(16 * ranks.size());
      continue;
    }
    if (split.kind != Kind::kSeries) lots_.shuffle(ranks);
    for (std::size_t i = 0; i < split.members.size(); ++i) {
      rank_[bucket.tree.nodes()[split.members[i]]] = ranks[i];
    }
    for (auto part : split.parts) {
      std::ranges::sort(std::span(ranks_).subspan(begin, bucket.orders[part].size));
      slots_.push_back({part, begin});
      begin += bucket.orders[part].size;
    }
  }
  // One twin stood for its group. Now each takes its turn, the innermost choice first.
  for (; !swaps_.empty(); swaps_.pop_back())
    std::swap(rank_[swaps_.back().first], rank_[swaps_.back().second]);
}

bool DagSampler::has_banned_prefix(const BucketTables& bucket, const Pick& pick,
                                   Members base) const {
  for (auto i = pick.banned; i != kNone; i = bucket.banned[i].smaller) {
    const Members prefix = bucket.tree.separator(bucket.banned[i].link);
    const std::int32_t end = ranked_ + size_of(prefix) - size_of(base);
    const auto is_early = [&](Member member) { return rank_[bucket.tree.nodes()[member]] < end; };
    if (std::ranges::all_of(prefix, is_early)) return true;
  }
  return false;
}

}  // namespace mpdag
