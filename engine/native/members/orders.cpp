#include "members/orders.hpp"

#include <bit>
#include <cassert>
#include <numeric>

namespace mpdag {
namespace {

using Bits = std::vector<std::uint64_t>;

void flip(Bits& bits, std::int32_t i) { bits[i / 64] ^= std::uint64_t{1} << (i % 64); }

bool meet(const Bits& a, const Bits& b) {
  for (std::size_t word = 0; word < a.size(); ++word) {
    if (a[word] & b[word]) return true;
  }
  return false;
}

template <class Visit>
void each_bit(const Bits& bits, Visit visit) {
  for (std::int32_t word = 0; word < size_of(bits); ++word) {
    for (auto rest = bits[word]; rest != 0; rest &= rest - 1) {
      visit(64 * word + std::countr_zero(rest));
    }
  }
}

std::int32_t lowest_bit(const Bits& bits) {
  for (std::int32_t word = 0; word < size_of(bits); ++word) {
    if (bits[word] != 0) return 64 * word + std::countr_zero(bits[word]);
  }
  return kNone;
}

}  // namespace

std::size_t CliqueOrders::Hash::operator()(const Bits& bits) const {
  std::uint64_t hash = 0;
  for (auto word : bits) hash = std::rotl((hash ^ word) * 0x9E3779B97F4A7C15, 29);
  return static_cast<std::size_t>(hash);
}

template <class Test>
CliqueOrders::CliqueOrders(Clique clique, Node any_node, Members members, Test has_arrow)
    : clique_(clique), any_node_(any_node), members_(members) {
  const std::int32_t size = size_of(members_);
  std::vector<std::vector<std::int32_t>> parents(size);
  for (std::int32_t i = 0; i < size; ++i) {
    for (std::int32_t j = 0; j < size; ++j) {
      if (!has_arrow(j, i)) continue;
      parents[i].push_back(j);
      has_arrows_ = true;
    }
  }
  if (!has_arrows_) return;
  std::vector<std::int32_t> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](auto i) { return parents[i].size(); });
  bit_of_.resize(size);
  for (std::int32_t bit = 0; bit < size; ++bit) {
    bit_of_[order[bit]] = bit;
    by_bit_.push_back(members_[order[bit]]);
  }
  parents_.assign(size, Bits((size + 63) / 64));
  children_ = related_ = parents_;
  for (std::int32_t i = 0; i < size; ++i) {
    for (auto j : parents[i]) {
      flip(parents_[bit_of_[i]], bit_of_[j]);
      flip(children_[bit_of_[j]], bit_of_[i]);
      flip(related_[bit_of_[i]], bit_of_[j]);
      flip(related_[bit_of_[j]], bit_of_[i]);
    }
  }
  const Bits all = to_bits(members_, {});
  from_the_start_ = twins_at_end(all, true).size() <= twins_at_end(all, false).size();
}

CliqueOrders::CliqueOrders(const Graph& graph, const CliqueTree& tree, Clique clique)
    : CliqueOrders(clique, tree.nodes()[0], tree.members(clique),
                   [&, members = tree.members(clique)](std::int32_t from, std::int32_t to) {
                     return graph.has_arrow(tree.nodes()[members[from]], tree.nodes()[members[to]]);
                   }) {}

CliqueOrders CliqueOrders::with_arrow(Member tail, Member head) const {
  assert(has_arrows_ && !has_arrow_between(tail, head));
  const std::int32_t tail_bit = bit_of_member(tail), head_bit = bit_of_member(head);
  Bits before = parents_[tail_bit], after = children_[head_bit];
  flip(before, tail_bit);
  flip(after, head_bit);
  return {clique_, any_node_, members_, [&](std::int32_t from, std::int32_t to) {
            const std::int32_t a = bit_of_[from], b = bit_of_[to];
            return has_bit(children_[a], b) || (has_bit(before, a) && has_bit(after, b));
          }};
}

std::int32_t CliqueOrders::bit_of_member(Member member) const {
  return bit_of_[std::ranges::lower_bound(members_, member) - members_.begin()];
}

bool CliqueOrders::has_arrow_between(Member a, Member b) const {
  return has_bit(related_[bit_of_member(a)], bit_of_member(b));
}

// As bits, with the highest first.
const std::vector<std::vector<std::int32_t>>& CliqueOrders::twins() {
  if (twins_.empty()) {
    std::map<std::pair<Bits, Bits>, std::vector<std::int32_t>> by_arrows;
    for (std::int32_t bit = size_of(members_); bit-- > 0;) {
      by_arrows[{parents_[bit], children_[bit]}].push_back(bit);
    }
    for (auto& entry : by_arrows) twins_.push_back(std::move(entry.second));
  }
  return twins_;
}

std::vector<std::vector<Member>> CliqueOrders::twin_groups() { return as_members(twins()); }

std::vector<std::vector<Member>> CliqueOrders::as_members(
    std::vector<std::vector<std::int32_t>> groups) const {
  for (auto& group : groups) {
    for (auto& bit : group) bit = by_bit_[bit];
    std::ranges::sort(group);
  }
  return groups;
}

CliqueOrders::Bits CliqueOrders::to_bits(Members whole, Members removed) const {
  Bits bits(parents_[0].size());
  for (Members set : {whole, removed}) {
    std::size_t position = 0;
    for (Member member : set) {
      while (members_[position] != member) ++position;
      flip(bits, bit_of_[position]);
    }
  }
  return bits;
}

// The components of the pairs that have an arrow, or of those that have none, in topological order.
std::vector<CliqueOrders::Bits> CliqueOrders::connected_parts(Bits set, bool by_arrows) const {
  std::vector<Bits> parts;
  Bits frontier(set.size());
  for (auto seed = lowest_bit(set); seed != kNone; seed = lowest_bit(set)) {
    Bits part(set.size());
    flip(set, seed);
    flip(frontier, seed);
    for (auto bit = seed; bit != kNone; bit = lowest_bit(frontier)) {
      flip(frontier, bit);
      flip(part, bit);
      for (std::size_t word = 0; word < set.size(); ++word) {
        const auto joined = set[word] & (by_arrows ? related_[bit][word] : ~related_[bit][word]);
        frontier[word] |= joined;
        set[word] ^= joined;
      }
    }
    parts.push_back(std::move(part));
  }
  return parts;
}

// The nodes that can come first, or last. Twins have the same arrows, so one stands for all:
// that keeps two overlapping sets of tiers polynomial.
std::vector<std::vector<std::int32_t>> CliqueOrders::twins_at_end(const Bits& set,
                                                                  bool first) const {
  std::vector<std::vector<std::int32_t>> groups;
  each_bit(set, [&](auto bit) {
    if (meet((first ? parents_ : children_)[bit], set)) return;
    const auto is_twin = [&](const auto& group) {
      for (std::size_t word = 0; word < set.size(); ++word) {
        if ((related_[bit][word] ^ related_[group[0]][word]) & set[word]) return false;
      }
      return true;
    };
    const auto group = std::ranges::find_if(groups, is_twin);
    (group == groups.end() ? groups.emplace_back() : *group).push_back(bit);
  });
  return groups;
}

CliqueOrders::Frame CliqueOrders::decompose(Bits set) const {
  using Kind = OrderSplit::Kind;
  Frame frame{set, {Kind::kFree, 0, {}, {}, {}, {}, kOne}, {}};
  Bits loose(set.size()), bound = set;
  each_bit(set, [&](auto bit) {
    ++frame.split.size;
    if (meet(related_[bit], set)) return;
    flip(loose, bit);
    flip(bound, bit);
  });
  if (loose == set) {
    each_bit(set, [&](auto bit) { frame.split.members.push_back(by_bit_[bit]); });
    return frame;
  }
  frame.split.kind = Kind::kParallel;
  frame.parts = connected_parts(bound, true);
  if (bound != set) frame.parts.push_back(loose);
  if (frame.parts.size() > 1) return frame;

  frame.split.kind = Kind::kSeries;
  frame.parts = connected_parts(set, false);
  if (frame.parts.size() > 1) return frame;

  frame.split.kind = from_the_start_ ? Kind::kFirst : Kind::kLast;
  frame.parts.clear();
  for (const auto& twins : twins_at_end(set, from_the_start_)) {
    for (auto bit : twins) frame.split.members.push_back(by_bit_[bit]);
    frame.split.group_ends.push_back(size_of(frame.split.members));
    flip(frame.parts.emplace_back(set), twins[0]);
  }
  return frame;
}

void CliqueOrders::estimate(Frame& frame, Context& context) const {
  if (!context.estimator->takes(frame.split.size)) return;
  std::vector<std::int32_t> bits;
  each_bit(frame.set, [&](auto bit) { bits.push_back(bit); });
  std::vector<Nodes> parents(bits.size());
  for (Node b = 0; b < size_of(bits); ++b) {
    for (Node a = 0; a < b; ++a) {
      if (has_bit(parents_[bits[b]], bits[a])) parents[b].push_back(a);
    }
  }
  auto [exponent, drawn] = context.estimator->estimate(parents, context.pulse);
  frame.parts.clear();
  OrderSplit& split = frame.split;
  split.kind = OrderSplit::Kind::kEstimated;
  split.group_ends.clear();
  split.members.clear();
  for (auto bit : bits) split.members.push_back(by_bit_[bit]);
  split.count = context.arithmetic.rounded_power_of_two(exponent);
  split.drawn = std::move(drawn);
}

void CliqueOrders::combine(OrderSplit& split, Context& context) {
  using Kind = OrderSplit::Kind;
  Arithmetic& arithmetic = context.arithmetic;
  if (split.kind == Kind::kEstimated) return;
  split.count = split.picks_an_end() ? kZero : kOne;
  if (split.kind == Kind::kFree) split.count = arithmetic.factorial(split.size);
  std::int32_t placed = 0;
  for (auto index : split.parts) {
    const OrderSplit& part = context.table[index];
    if (split.picks_an_end()) {
      const Number orders =
          arithmetic.multiply(part.count, {split.group(split.cumulative.size()).size()});
      split.count = split.cumulative.emplace_back(arithmetic.add(split.count, orders));
      continue;
    }
    placed += part.size;
    split.count = arithmetic.multiply(split.count, part.count);
    if (split.kind == Kind::kParallel) {
      split.count = arithmetic.multiply(split.count, arithmetic.binomial(placed, part.size));
    }
  }
}

std::int32_t CliqueOrders::solve(Members whole, Members removed, Context& context) {
  return solve(to_bits(whole, removed), context);
}

// The tables take the lowest twin away first, so they know the sets that keep the highest.
Number CliqueOrders::count(Members set, Context& context) {
  const Bits given = to_bits(set, {});
  Bits usual(given.size());
  for (const auto& group : twins()) {
    auto next = group.begin();
    for (auto bit : group) {
      if (has_bit(given, bit)) flip(usual, *next++);
    }
  }
  const std::int32_t index = solve(std::move(usual), context);
  return context.table[index].count;
}

std::vector<std::vector<Member>> CliqueOrders::groups_at_end(Members set) const {
  return as_members(twins_at_end(to_bits(set, {}), from_the_start_));
}

std::int32_t CliqueOrders::solve(Bits set, Context& context) {
  if (const auto known = solved_.find(set); known != solved_.end()) return known->second;
  std::vector<Frame> stack;
  stack.push_back(decompose(std::move(set)));
  while (true) {
    Frame& frame = stack.back();
    context.pulse.beat(frame.split.size);
    if (context.estimator != nullptr && frame.split.picks_an_end()) estimate(frame, context);
    if (frame.split.parts.size() < frame.parts.size()) {
      Bits& part = frame.parts[frame.split.parts.size()];
      if (const auto known = solved_.find(part); known != solved_.end()) {
        frame.split.parts.push_back(known->second);
      } else {
        stack.push_back(decompose(std::move(part)));
      }
      continue;
    }
    // Series and parallel splits are polynomial work. Only the picks count against the budget.
    if (frame.split.group_ends.size() > context.budget) throw OverBudget{any_node_};
    context.budget -= frame.split.group_ends.size();
    combine(frame.split, context);
    const std::int32_t index = size_of(context.table);
    context.table.push_back(std::move(frame.split));
    solved_.emplace(std::move(frame.set), index);
    stack.pop_back();
    if (stack.empty()) return index;
    stack.back().split.parts.push_back(index);
  }
}

}  // namespace mpdag
