#include "members/counting.hpp"

#include <cassert>

namespace mpdag {
namespace {

// Solves components from the largest separator down, so each finds its own subproblems done.
// Two neighbouring cliques leave the same components except at their separator. So one remainder
// follows from the last in a step, and a component costs time linear in its cliques. The remainder
// of a clique is the product of the components that it leaves.
//
// Any clique can come first, even beside arrows. If an arrow entered a separator from one side,
// Meek's rules would direct all edges to the other side, which would then be another bucket.
class BucketCounter {
 public:
  BucketCounter(const Graph& graph, BucketTables& tables, CliqueOrders::Context context)
      : graph_(graph),
        tables_(tables),
        tree_(tables.tree),
        context_(context),
        arithmetic_(context.arithmetic),
        at_entry_(2 * tree_.clique_count()),
        across_(2 * tree_.clique_count(), kZero) {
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
    assert(!has_arrow_into_base());
    const std::int32_t picks_begin = size_of(tables_.picks);
    const Number count = sum_over_picks();
    if (entry != kNone) share_with_other_entries();
    tables_.components.push_back({entry, picks_begin, size_of(tables_.picks), count});
  }

  const Component& beyond(Link link) const {
    return tables_.components[tables_.component_beyond[link]];
  }

  // What a first clique leaves in the two components that meet at `link`, if the link leaves it.
  Number across(Link link) {
    if (across_[link] == kZero) {
      across_[link] = arithmetic_.multiply(beyond(link).count, at_entry_[reversed(link)]);
    }
    return across_[link];
  }

  void find_remainders() {
    tree_.components(visits_, owner_, first_components_);
    std::vector<Number> counts;
    counts.reserve(first_components_.size());
    for (Link link : first_components_) {
      if (beyond(link).count != kOne) counts.push_back(beyond(link).count);
    }
    remainders_.resize(visits_.size());
    remainders_[0] = arithmetic_.product(std::move(counts));
    for (std::size_t i = 1; i < visits_.size(); ++i) {
      const Number before = remainders_[visits_[i].from];
      const Number lost = across(visits_[i].link), won = across(reversed(visits_[i].link));
      remainders_[i] =
          lost == won ? before : arithmetic_.multiply(arithmetic_.divide(before, lost), won);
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

  bool has_arrow_into_base() const {
    if (!tree_.has_arrows()) return false;
    for (Member member : tree_.members(visits_[0].clique)) {
      if (std::ranges::binary_search(base_, member)) continue;
      for (Member s : base_) {
        if (graph_.has_arrow(tree_.nodes()[member], tree_.nodes()[s])) return true;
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
      const Members members = tree_.members(clique);
      const Number orders = allowed_orders(clique, members, banned_at_[i]);
      total = arithmetic_.add(total, arithmetic_.multiply(orders, remainders_[i]));
      CliqueOrders* known = arrows_in(clique);
      const auto split = known ? known->solve(members, base_, context_) : kNone;
      tables_.picks.push_back({clique, banned_at_[i], split, remainders_[i], total});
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
    const Number orders = allowed_orders(tree_.target(link), separator, inherited);
    tables_.banned.push_back({link, inherited, orders});
    return size_of(tables_.banned) - 1;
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

  const Graph& graph_;
  BucketTables& tables_;
  const CliqueTree& tree_;
  CliqueOrders::Context context_;
  Arithmetic& arithmetic_;
  std::vector<Number> at_entry_;  // by link: inside its component, with its target first
  std::vector<Number> across_;    // by link; 0 until needed

  // The component being solved.
  Members base_;
  std::vector<CliqueTree::Visit> visits_;
  std::vector<Number> remainders_;
  std::vector<std::int32_t> banned_at_;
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
