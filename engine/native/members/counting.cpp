#include "members/counting.hpp"

namespace mpdag {
namespace {

// The components that a first clique leaves: their counts multiplied, and how many are refuted.
struct Remainder {
  Number count = kOne;
  std::int32_t refuted = 0;
};

// Solves components from the largest separator down, so each finds its own subproblems done.
// Two neighbouring cliques leave the same components except at their separator. So one remainder
// follows from the last in a step, and a component costs time linear in its cliques.
class BucketCounter {
 public:
  BucketCounter(const Graph& graph, BucketTables& tables, CliqueOrders::Context context)
      : graph_(graph),
        tables_(tables),
        tree_(tables.tree),
        context_(context),
        arithmetic_(context.arithmetic),
        at_entry_(2 * tree_.clique_count()),
        across_(2 * tree_.clique_count(), {kZero, 0}) {
    tables.arrows.resize(tree_.has_arrows() ? tree_.clique_count() : 0);
  }

  Number run() {
    tables_.component_beyond.assign(2 * tree_.clique_count(), kNone);
    for (Link link : tree_.links_by_size()) {
      if (tables_.component_beyond[link] == kNone) solve(link);
    }
    solve(kNone);
    return tables_.components.back().count;
  }

 private:
  void solve(Link entry) {
    base_ = tree_.separator(entry);
    tree_.walk(tree_.target(entry), base_, visits_);
    find_remainders();
    Component component{entry, size_of(tables_.picks), 0, kOne, points_into_separator()};
    if (!component.refuted) component.count = sum_over_picks();
    component.picks_end = size_of(tables_.picks);
    if (entry != kNone) share_with_other_entries();
    tables_.components.push_back(component);
  }

  const Component& beyond(Link link) const {
    return tables_.components[tables_.component_beyond[link]];
  }

  // What a first clique leaves in the two components that meet at `link`, if the link leaves it.
  Remainder across(Link link) {
    if (across_[link].count == kZero) {
      const Remainder near = at_entry_[reversed(link)];
      across_[link] = {arithmetic_.multiply(beyond(link).count, near.count),
                       beyond(link).refuted + near.refuted};
    }
    return across_[link];
  }

  void find_remainders() {
    tree_.components(visits_, owner_, first_components_);
    std::vector<Number> counts;
    counts.reserve(first_components_.size());
    remainders_.assign(visits_.size(), {});
    for (Link link : first_components_) {
      if (beyond(link).count != kOne) counts.push_back(beyond(link).count);
      remainders_[0].refuted += beyond(link).refuted;
    }
    remainders_[0].count = arithmetic_.product(std::move(counts));
    for (std::size_t i = 1; i < visits_.size(); ++i) {
      const Remainder before = remainders_[visits_[i].from];
      const Remainder lost = across(visits_[i].link), won = across(reversed(visits_[i].link));
      remainders_[i].refuted = before.refuted - lost.refuted + won.refuted;
      remainders_[i].count =
          lost.count == won.count
              ? before.count
              : arithmetic_.multiply(arithmetic_.divide(before.count, lost.count), won.count);
    }
  }

  // Each link into these cliques with the same separator leads to the same component.
  void share_with_other_entries() {
    for (std::size_t i = 0; i < visits_.size(); ++i) {
      context_.pulse.beat(tree_.links(visits_[i].clique).size());
      for (Link link : tree_.links(visits_[i].clique)) {
        if (tree_.separator(link).size() < base_.size()) break;
        if (!std::ranges::equal(tree_.separator(link), base_)) continue;
        tables_.component_beyond[reversed(link)] = size_of(tables_.components);
        at_entry_[reversed(link)] = remainders_[i];
      }
    }
  }

  bool points_into_separator() {
    if (!tree_.has_arrows()) return false;
    for (const auto& visit : visits_) {
      const Members seen = visit.link == kNone ? base_ : tree_.separator(visit.link);
      for (Member member : tree_.members(visit.clique)) {
        if (std::ranges::binary_search(seen, member)) continue;
        context_.pulse.beat(base_.size());
        for (Member s : base_) {
          if (graph_.has_arrow(tree_.nodes()[member], tree_.nodes()[s])) return true;
        }
      }
    }
    return false;
  }

  Number sum_over_picks() {
    Number total = kZero;
    banned_at_.assign(visits_.size(), kNone);
    for (std::size_t i = 0; i < visits_.size(); ++i) {
      const Clique clique = visits_[i].clique;
      context_.pulse.beat(tree_.members(clique).size());
      if (i > 0) banned_at_[i] = ban(visits_[i].link, banned_at_[visits_[i].from]);
      if (remainders_[i].refuted > 0) continue;
      const Members members = tree_.members(clique);
      count_banned_orders(clique, banned_at_[i]);
      const Number orders = allowed_orders(clique, members, banned_at_[i]);
      total = arithmetic_.add(total, arithmetic_.multiply(orders, remainders_[i].count));
      CliqueOrders* known = arrows_in(clique);
      const auto split = known ? known->solve(members, base_, context_) : kNone;
      tables_.picks.push_back({clique, banned_at_[i], split, remainders_[i].count, total});
    }
    return total;
  }

  // The list for the clique beyond `link`: its separator, then the inherited ones inside that.
  std::int32_t ban(Link link, std::int32_t inherited) {
    const Members separator = tree_.separator(link);
    for (; inherited != kNone; inherited = tables_.banned[inherited].smaller) {
      const Members prefix = tree_.separator(tables_.banned[inherited].link);
      if (!contains(separator, prefix)) continue;
      if (prefix.size() == separator.size()) return inherited;
      break;
    }
    tables_.banned.push_back({link, inherited, kNotCounted});
    return size_of(tables_.banned) - 1;
  }

  // Done only for cliques that can come first, since linear extensions can be dear.
  void count_banned_orders(Clique clique, std::int32_t largest) {
    uncounted_.clear();
    for (auto i = largest; i != kNone && tables_.banned[i].orders == kNotCounted;
         i = tables_.banned[i].smaller) {
      uncounted_.push_back(i);
    }
    for (; !uncounted_.empty(); uncounted_.pop_back()) {
      BannedPrefix& prefix = tables_.banned[uncounted_.back()];
      prefix.orders = allowed_orders(clique, tree_.separator(prefix.link), prefix.smaller);
      prefix.counted_in = clique;
    }
  }

  // All orders of `set`, less those whose first banned prefix is each one of the list in turn.
  Number allowed_orders(Clique clique, Members set, std::int32_t banned) {
    CliqueOrders* known = arrows_in(clique);
    const auto orders_without = [&](Members removed) {
      if (!known) return arithmetic_.factorial(set.size() - removed.size());
      const auto split = known->solve(set, removed, context_);
      return tables_.orders[split].count;
    };
    Number excluded = kZero;
    for (; banned != kNone; banned = tables_.banned[banned].smaller) {
      const Members prefix = tree_.separator(tables_.banned[banned].link);
      if (known && !known->can_start_with(set, prefix, base_)) continue;
      const Number rest = orders_without(prefix);
      excluded =
          arithmetic_.add(excluded, arithmetic_.multiply(tables_.banned[banned].orders, rest));
    }
    return arithmetic_.subtract(orders_without(base_), excluded);
  }

  CliqueOrders* arrows_in(Clique clique) {
    if (!tree_.has_arrows()) return nullptr;
    std::unique_ptr<CliqueOrders>& own = tables_.arrows[clique];
    if (!own) own = std::make_unique<CliqueOrders>(graph_, tree_, clique);
    return own->has_arrows() ? own.get() : nullptr;
  }

  static constexpr Number kNotCounted{~std::uint64_t{0}};

  const Graph& graph_;
  BucketTables& tables_;
  const CliqueTree& tree_;
  CliqueOrders::Context context_;
  Arithmetic& arithmetic_;
  std::vector<Remainder> at_entry_;  // by link: inside its component, with its target first
  std::vector<Remainder> across_;    // by link; a count of 0 until needed

  // The component being solved.
  Members base_;
  std::vector<CliqueTree::Visit> visits_;
  std::vector<Remainder> remainders_;
  std::vector<std::int32_t> banned_at_, uncounted_;
  std::vector<Link> owner_, first_components_;
};

}  // namespace

ClassTables count_class(const Closed& graph, CountOptions options, Arithmetic arithmetic) {
  ClassTables result{std::move(arithmetic), {}, kOne};
  CliqueTree::Workspace workspace(graph);
  Pulse pulse;
  std::vector<Number> counts;
  const auto is_open = [&](Neighbour w) { return graph.is_open(w.arc); };
  for (Node first = 0; first < graph.node_count(); ++first) {
    if (workspace.search.is_taken(first) || std::ranges::none_of(graph.around(first), is_open)) {
      continue;
    }
    BucketTables tables{CliqueTree(graph, first, workspace, pulse), {}, {}, {}, {}, {}, {}};
    if (options.buckets == Buckets::kWithoutArrows && tables.tree.has_arrows()) continue;
    const CliqueOrders::Context context{result.arithmetic, tables.orders, options.budget, pulse,
                                        options.estimator};
    counts.push_back(BucketCounter(graph, tables, context).run());
    if (options.keep_buckets) result.buckets.push_back(std::move(tables));
  }
  result.count = result.arithmetic.product(std::move(counts));
  return result;
}

}  // namespace mpdag
