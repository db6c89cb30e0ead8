#include "numbering/bucket_parts.hpp"

#include <cassert>
#include <iterator>
#include <string>

namespace mpdag {
namespace {

// The orders of some nodes of a clique that start with no banned prefix. The prefixes are nested,
// so the nodes are listed such that each prefix is the first so many.
struct Ordering {
  struct Ban {
    std::int32_t size;
    Number orders;  // of this prefix, that start with no smaller one
  };

  std::vector<Member> members;
  std::vector<Ban> bans;  // the smallest first
};

struct Bucket {
  Bucket(const Layout& own_layout, BucketTables own_tables)
      : layout(own_layout), tables(std::move(own_tables)), components(tables.components.size()) {}

  // Points the edges between one member and some others into that member, or else out of it.
  void direct(Member member, std::span<const Member> others, bool is_inwards, Outcome& outcome) {
    const Nodes& nodes = tables.tree.nodes();
    const Node own = nodes[member];
    // Only the arrows that run upwards have a 1. A branch on that would often be missed.
    ends.resize(others.size());
    std::size_t count = 0;
    for (Member other : others) {
      ends[count] = nodes[other];
      count += (nodes[other] < own) == is_inwards;
    }
    const Column* const columns = layout.columns->data();
    std::size_t kept = 0;
    for (Node end : std::span(ends).first(count)) {
      const Arc arc = layout.graph.find_arc(own, end);
      ends[kept] = columns[edge_of(arc)];
      kept += layout.graph.is_open(arc);
    }
    outcome.ones.insert(outcome.ones.end(), ends.begin(), ends.begin() + kept);
  }

  // By member, how many parents in the bucket the ledger's row gives it.
  const std::vector<std::int32_t>& parent_counts(const Ledger& ledger) {
    if (std::exchange(reading, ledger.reading) == ledger.reading) return counted_parents;
    // Every node of a bucket has the same parents outside it.
    counted_parents.clear();
    for (Node v : tables.tree.nodes()) counted_parents.push_back(layout.parent_counts(ledger)[v]);
    const std::int32_t outside = std::ranges::min(counted_parents);
    for (std::int32_t& parents : counted_parents) parents -= outside;
    return counted_parents;
  }

  const Layout& layout;
  BucketTables tables;
  Parts components;
  std::unordered_map<std::u32string, Part*> orderings;
  std::u32string key;
  std::uint64_t reading = 0;
  std::vector<std::int32_t> counted_parents;
  std::vector<CliqueTree::Visit> visits;
  std::vector<Link> owners, found;
  Nodes ends;
};

// A turn puts one node last, which leaves the counts of the smaller prefixes as they are. Only
// where the tables of the clique's arrows were built from the front does it put one first.
class OrderPart final : public Part, public FreeOrders {
 public:
  OrderPart(Ledger& ledger, Bucket& bucket, CliqueOrders* arrows, Ordering ordering)
      : Part(ledger), bucket_(bucket), arrows_(arrows), ordering_(std::move(ordering)) {
    count_ = allowed(ordering_.members, ordering_.bans);
  }

  // The same part for the same nodes and bans, so that they share their rows.
  static void add(Ledger& ledger, Bucket& bucket, CliqueOrders* arrows, Ordering ordering,
                  Outcome& outcome) {
    auto& [members, bans] = ordering;
    if (members.size() < 2) return;
    auto level = members.begin();
    for (std::size_t ban = 0; ban <= bans.size(); ++ban) {
      const auto end = ban < bans.size() ? members.begin() + bans[ban].size : members.end();
      if (!std::is_sorted(level, end)) std::sort(level, end);
      level = end;
    }
    std::u32string& key = bucket.key;
    key.resize(members.size());
    std::ranges::copy(members, key.begin());
    for (const auto& ban : bans) key.push_back(static_cast<char32_t>(-1 - ban.size));
    // Two cliques can work from different ends, and the numbers must not depend on which was met.
    if (arrows != nullptr) key.push_back(static_cast<char32_t>(arrows->clique() | 1 << 30));
    const auto [entry, is_new] = bucket.orderings.try_emplace(key);
    if (is_new) {
      ledger.bytes += 200 + 16 * members.size();
      entry->second = ledger.make<OrderPart>(bucket, arrows, std::move(ordering));
    }
    outcome.parts.push_back(entry->second);
  }

  std::int32_t branch_count() override { return is_free() ? 1 : size_of(branches()); }
  Number cumulative(std::int32_t branch) override {
    return is_free() ? count_ : branches()[branch].cumulative;
  }
  std::int32_t copies(std::int32_t branch) override {
    return is_free() ? size_of(ordering_.members) : branches()[branch].copies;
  }
  bool has_one_turn() override { return false; }

  void take(Turn turn, Outcome& outcome) override {
    const auto place = is_free() ? turn.copy : places_[branches()[turn.branch].begin + turn.copy];
    const Member taken = ordering_.members[place];
    Ordering rest = without(place);
    bucket_.direct(taken, rest.members, !is_from_the_front(), outcome);
    add(ledger_, bucket_, arrows_, std::move(rest), outcome);
  }

  std::optional<Turn> turn_of() override {
    const auto& members = ordering_.members;
    const auto& parents = bucket_.parent_counts(ledger_);
    const auto by_parents = [&](Member member) { return parents[member]; };
    const auto at_the_end = is_from_the_front() ? std::ranges::min_element(members, {}, by_parents)
                                                : std::ranges::max_element(members, {}, by_parents);
    const auto place = static_cast<std::int32_t>(at_the_end - members.begin());
    if (is_free()) return Turn{0, place};
    for (std::int32_t branch = 0; branch < branch_count(); ++branch) {
      for (std::int32_t copy = 0; copy < copies(branch); ++copy) {
        if (places_[branches_[branch].begin + copy] == place) return Turn{branch, copy};
      }
    }
    return std::nullopt;
  }

  FreeOrders* as_free_orders() override { return is_free() ? this : nullptr; }
  std::size_t node_count() const override { return ordering_.members.size(); }

  void take_all(const Copies& copies, Outcome& outcome) override {
    std::vector<Member> left = ordering_.members;
    for (std::int32_t copy : copies) {
      const Member last = left[copy];
      left.erase(left.begin() + copy);
      bucket_.direct(last, left, true, outcome);
    }
  }

  void copies_of_row(Copies& copies) override {
    const auto& parents = bucket_.parent_counts(ledger_);
    std::vector<std::int32_t> left;
    left.reserve(node_count());
    for (Member member : ordering_.members) left.push_back(parents[member]);
    for (copies.clear(); !left.empty();) {
      const auto last = std::ranges::find(left, std::ranges::max(left));
      copies.push_back(static_cast<std::int32_t>(last - left.begin()));
      left.erase(last);
    }
  }

 private:
  struct Branch {
    std::int32_t begin, copies;  // in places_
    Number cumulative;
  };

  // Any node can then be last, and there is no need to list the branches.
  bool is_free() const { return arrows_ == nullptr && ordering_.bans.empty(); }
  bool is_from_the_front() const { return arrows_ != nullptr && arrows_->is_from_the_start(); }

  static std::vector<Member> sorted(std::span<const Member> members) {
    std::vector<Member> copy(members.begin(), members.end());
    std::ranges::sort(copy);
    return copy;
  }

  Number orders_of(std::span<const Member> members) {
    if (arrows_ == nullptr) return ledger_.arithmetic.factorial(members.size());
    auto& table = bucket_.tables.orders;
    const std::size_t before = table.size();
    CliqueOrders::Context context{ledger_.arithmetic, table, SIZE_MAX, ledger_.pulse, nullptr};
    const Number count = arrows_->count(sorted(members), context);
    ledger_.bytes += 400 * (table.size() - before);
    return count;
  }

  // All orders, less those whose first banned prefix is each of the bans in turn.
  Number allowed(std::span<const Member> members, std::span<const Ordering::Ban> bans) {
    Arithmetic& math = ledger_.arithmetic;
    Number excluded = kZero;
    for (const auto& [size, orders] : bans) {
      excluded = math.add(excluded, math.multiply(orders, orders_of(members.subspan(size))));
    }
    return math.subtract(orders_of(members), excluded);
  }

  Ordering without(std::int32_t place) {
    Ordering rest{ordering_.members, {}};
    rest.members.erase(rest.members.begin() + place);
    for (const Ordering::Ban& ban : ordering_.bans) {
      const bool holds_it = place < ban.size;
      if (!is_from_the_front() && !holds_it) rest.bans.push_back(ban);
      if (is_from_the_front() && holds_it) {
        const auto prefix = std::span(rest.members).first(ban.size - 1);
        rest.bans.push_back({ban.size - 1, allowed(prefix, rest.bans)});
      }
    }
    return rest;
  }

  // Nodes are alike if they lie in the same prefixes, and have the same arrows.
  const std::vector<Branch>& branches() {
    if (!branches_.empty()) return branches_;
    const auto& [members, bans] = ordering_;
    const std::vector<Member> in_order = arrows_ ? sorted(members) : std::vector<Member>();
    const auto groups = arrows_ ? arrows_->groups_at_end(in_order) : std::vector<Nodes>();
    places_.reserve(members.size());
    std::int32_t begin = 0;
    for (std::size_t level = 0; level <= bans.size(); ++level) {
      const std::int32_t end = level < bans.size() ? bans[level].size : size_of(members);
      if (arrows_ == nullptr) add_branch(begin, end, [](Member) { return true; });
      for (const Nodes& group : groups) {
        add_branch(begin, end, [&](Member one) { return std::ranges::binary_search(group, one); });
      }
      begin = end;
    }
    assert(!branches_.empty());
    return branches_;
  }

  template <class Test>
  void add_branch(std::int32_t from, std::int32_t to, Test belongs) {
    const std::int32_t begin = size_of(places_);
    for (std::int32_t place = from; place < to; ++place) {
      if (belongs(ordering_.members[place])) places_.push_back(place);
    }
    const std::int32_t copies = size_of(places_) - begin;
    if (copies == 0) return;
    Arithmetic& math = ledger_.arithmetic;
    if (copies == size_of(ordering_.members)) return branches_.push_back({begin, copies, count_});
    const Ordering rest = without(places_[begin]);
    const Number own = math.multiply(allowed(rest.members, rest.bans), {Size(copies)});
    const Number before = branches_.empty() ? kZero : branches_.back().cumulative;
    branches_.push_back({begin, copies, math.add(before, own)});
  }

  Bucket& bucket_;
  CliqueOrders* arrows_;  // null if the clique has none
  Ordering ordering_;
  std::vector<Branch> branches_;
  std::vector<std::int32_t> places_;  // in the ordering's members, branch after branch
};

// A turn picks the clique that comes first. That leaves its orders, and the components beyond it.
class ComponentPart final : public Part {
 public:
  ComponentPart(Ledger& ledger, Bucket& bucket, std::int32_t index,
                std::unique_ptr<Bucket> owned = nullptr)
      : Part(ledger),
        bucket_(bucket),
        component_(bucket.tables.components[index]),
        base_(bucket.tables.tree.separator(component_.entry)),
        owned_(std::move(owned)) {
    count_ = component_.count;
  }

  std::int32_t branch_count() override { return component_.picks_end - component_.picks_begin; }
  Number cumulative(std::int32_t branch) override { return pick_at(branch).cumulative; }

  void take(Turn turn, Outcome& outcome) override {
    const Pick& pick = pick_at(turn.branch);
    BucketTables& tables = bucket_.tables;
    const Members members = tables.tree.members(pick.clique);
    Members::iterator next_of_base = base_.begin();
    for (Member member : members) {
      if (next_of_base != base_.end() && *next_of_base == member) {
        ++next_of_base;
        continue;
      }
      bucket_.direct(member, base_, true, outcome);
    }
    if (members.size() > base_.size() + 1) {
      CliqueOrders* arrows = pick.orders == kNone ? nullptr : tables.arrows[pick.clique].get();
      OrderPart::add(ledger_, bucket_, arrows, ordering_of(pick), outcome);
    }
    tables.tree.walk(pick.clique, base_, bucket_.visits);
    tables.tree.components(bucket_.visits, bucket_.owners, bucket_.found);
    for (Link link : bucket_.found) {
      const std::int32_t index = tables.component_beyond[link];
      Part*& part = bucket_.components[index];
      if (part == nullptr) part = ledger_.make<ComponentPart>(bucket_, index);
      outcome.parts.push_back(part);
    }
  }

  std::optional<Turn> turn_of() override {
    const BucketTables& tables = bucket_.tables;
    for (std::int32_t branch = 0; branch < branch_count(); ++branch) {
      const Pick& pick = pick_at(branch);
      bool fits = comes_first(tables.tree.members(pick.clique));
      for (auto ban = pick.banned; fits && ban != kNone; ban = tables.banned[ban].smaller) {
        fits = !comes_first(tables.tree.separator(tables.banned[ban].link));
      }
      if (fits) return Turn{branch};
    }
    return std::nullopt;
  }

 private:
  const Pick& pick_at(std::int32_t branch) const {
    return bucket_.tables.picks[component_.picks_begin + branch];
  }

  // Then the nodes beyond the base have no parents outside the clique.
  bool comes_first(Members clique) { return outside_parents(clique) == outside_parents(base_); }

  // Within a clique there is one arrow for each pair.
  std::size_t outside_parents(Members clique) {
    const auto& parents = bucket_.parent_counts(ledger_);
    std::size_t arrows = 0;
    for (Member member : clique) arrows += parents[member];
    return arrows - clique.size() * (clique.size() - 1) / 2;
  }

  Ordering ordering_of(const Pick& pick) const {
    const BucketTables& tables = bucket_.tables;
    std::vector<const BannedPrefix*> prefixes;
    for (auto ban = pick.banned; ban != kNone; ban = tables.banned[ban].smaller) {
      prefixes.push_back(&tables.banned[ban]);
    }
    Ordering ordering;
    Members inner = base_;
    const auto extend_to = [&](Members outer) {
      std::ranges::set_difference(outer, inner, std::back_inserter(ordering.members));
      inner = outer;
    };
    for (; !prefixes.empty(); prefixes.pop_back()) {
      extend_to(tables.tree.separator(prefixes.back()->link));
      ordering.bans.push_back({size_of(ordering.members), prefixes.back()->orders});
    }
    extend_to(tables.tree.members(pick.clique));
    return ordering;
  }

  Bucket& bucket_;
  const Component& component_;
  Members base_;
  std::unique_ptr<Bucket> owned_;  // by the part of the whole bucket
};

}  // namespace

Part* part_of_bucket(Ledger& ledger, const Layout& layout, BucketTables tables) {
  ledger.bytes += 100 * tables.picks.size() + 400 * tables.orders.size();
  auto bucket = std::make_unique<Bucket>(layout, std::move(tables));
  Bucket& own = *bucket;
  return ledger.make<ComponentPart>(own, size_of(own.components) - 1, std::move(bucket));
}

}  // namespace mpdag
