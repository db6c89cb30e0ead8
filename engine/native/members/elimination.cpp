#include "members/elimination.hpp"

#include "members/bag.hpp"
#include "members/counting.hpp"
#include "members/elimination_tree.hpp"

namespace mpdag {
namespace {

// Beyond this, Clique-Picking takes the parts that no demand touches.
constexpr std::size_t kNarrow = 9;

Demands with_wishes(Demands demands, const Wishes& wishes) {
  for (const Demands& wish : wishes) demands.insert(demands.end(), wish.begin(), wish.end());
  return demands;
}

class Eliminator {
 public:
  Eliminator(const Closed& graph, const Demands& demands, const Wishes& wishes,
             EliminationOptions options)
      : graph_(graph),
        options_(options),
        tree_(graph, with_wishes(demands, wishes)),
        counters_(demands, wishes, graph.edge_count()),
        messages_(graph.node_count()),
        workshop_{graph,
                  counters_,
                  circuit_,
                  options.keeps_terms,
                  {circuit_, options.keeps_terms, options_.products},
                  {circuit_, options.keeps_terms, options_.products}} {}

  Circuit run() {
    circuit_.is_counted = options_.counts;
    const std::size_t allowed = options_.products;
    const std::vector<Role> roles = plan();
    Message all{{kUnitTable}, {}, {}};
    for (auto v = tree_.order.rbegin(); v != tree_.order.rend(); ++v) {
      if (roles[*v] == Role::kInsideWide) continue;
      messages_[*v] = roles[*v] == Role::kWide ? pick_cliques(*v) : eliminate_node(*v);
      if (tree_.separator[*v].empty()) all = join_buckets(std::move(all), std::move(messages_[*v]));
    }
    // Every counter has closed, so one tally is left, or none if no DAG meets the demands.
    assert(all.open.empty() && all.by_first[0].size() <= 1);
    if (!all.by_first[0].empty()) {
      circuit_.count = all.by_first[0][0].count;
      circuit_.root = all.by_first[0][0].gate;
    }
    circuit_.products = std::max(circuit_.products, allowed - options_.products);
    return std::move(circuit_);
  }

 private:
  enum class Role : std::uint8_t { kEliminated, kWide, kInsideWide };

  bool is_demanded(Node a, Node b) const {
    const Arc arc = graph_.find_arc(a, b);
    return !counters_.of_arc[arc].empty() || !counters_.of_arc[reversed(arc)].empty();
  }

  // A subtree is left to Clique-Picking if it holds a wide separator, and no demand touches it.
  std::vector<Role> plan() {
    Flags is_wide(graph_.node_count()), is_touched(graph_.node_count());  // of its subtree
    for (auto v = tree_.order.rbegin(); v != tree_.order.rend(); ++v) {
      const Nodes& separator = tree_.separator[*v];
      is_wide[*v] |= options_.allows_wide_parts && separator.size() > kNarrow;
      for (Node w : separator) is_touched[*v] |= is_demanded(*v, w);
      if (separator.empty()) continue;
      is_wide[separator.back()] |= is_wide[*v];
      is_touched[separator.back()] |= is_touched[*v];
    }
    std::vector<Role> roles(graph_.node_count(), Role::kEliminated);
    std::size_t least_products = 0;
    for (Node v : tree_.order) {
      const Nodes& separator = tree_.separator[v];
      if (!separator.empty() && roles[separator.back()] != Role::kEliminated) {
        roles[v] = Role::kInsideWide;
        continue;
      }
      if (separator.size() > kWidestSeparator) throw TablesTooLarge{};
      bool is_quiet = is_wide[v] && !is_touched[v] && separator.size() <= kNarrow;
      for (std::size_t i = 0; is_quiet && i < separator.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) is_quiet &= !is_demanded(separator[i], separator[j]);
      }
      if (is_quiet) roles[v] = Role::kWide;
      least_products += (1 + separator.size() / 2) << separator.size();
    }
    if (least_products > options_.products) throw TablesTooLarge{};
    circuit_.products = least_products;
    return roles;
  }

  // The DAGs that start with P, less those in which another node of the separator comes next.
  Message pick_cliques(Node v) {
    const WidePart& part =
        circuit_.wide_parts.emplace_back(WidePart{tree_.separator[v], tree_.subtree(v)});
    Nodes nodes = part.inside;
    nodes.insert(nodes.end(), part.separator.begin(), part.separator.end());
    std::ranges::sort(nodes);
    const Closed alone = graph_.induced(nodes).first;
    std::vector<Number> starting(std::size_t{1} << part.separator.size());
    Message message{std::vector<Table>(starting.size()), {}, {}};
    for (auto first = static_cast<Mask>(starting.size()); first-- > 0;) {
      Nodes front;
      each_bit(first, [&](int i) {
        front.push_back(
            static_cast<Node>(std::ranges::lower_bound(nodes, part.separator[i]) - nodes.begin()));
      });
      const std::optional<Closed> piece = alone.starting_with(front);
      if (!piece) continue;
      ClassTables tables = count_class(*piece, {options_.budget}, std::move(circuit_.arithmetic));
      circuit_.arithmetic = std::move(tables.arithmetic);
      Number count = starting[first] = tables.count;
      each_bit(static_cast<Mask>(starting.size() - 1) & ~first, [&](int i) {
        count = circuit_.arithmetic.subtract(count, starting[first | 1U << i]);
      });
      if (count == kZero) continue;
      circuit_.choices.push_back(
          {0, 0, size_of(circuit_.wide_parts) - 1, static_cast<std::int32_t>(first)});
      workshop_.sum.start(message.layout);
      workshop_.sum.add({{0, count, kUnit}}, kUnitTable, 0, size_of(circuit_.choices) - 1);
      message.by_first[first] = workshop_.sum.finish();
    }
    return message;
  }

  Message eliminate_node(Node v) {
    Nodes nodes = tree_.separator[v];
    nodes.push_back(v);
    std::vector<Bag::Child> children;
    for (Node child : tree_.children[v]) {
      children.push_back({tree_.separator[child], std::move(messages_[child])});
    }
    return Bag(workshop_, std::move(nodes), std::move(children)).eliminate();
  }

  // Buckets share no node, so their tables multiply.
  Message join_buckets(Message a, Message b) {
    assert(a.by_first.size() == 1 && b.by_first.size() == 1);
    Message both;
    both.follow_those_of(counters_, a);
    both.follow_those_of(counters_, b);
    const std::vector<Table> left = std::move(a).tables_for(both);
    const std::vector<Table> right = std::move(b).tables_for(both);
    workshop_.sum.start(both.layout, both.close(counters_));
    workshop_.sum.add(left[0], right[0]);
    both.by_first.push_back(workshop_.sum.finish());
    return both;
  }

  const Closed& graph_;
  EliminationOptions options_;
  EliminationTree tree_;
  Counters counters_;
  std::vector<Message> messages_;  // by node
  Circuit circuit_;
  Workshop workshop_;
};

}  // namespace

Circuit eliminate(const Closed& graph, const Demands& demands, const Wishes& wishes,
                  EliminationOptions options) {
  assert(wishes.empty() || (options.keeps_terms && !options.allows_wide_parts));
  for (const Demand& demand : demands) {
    assert(1 <= demand.needed && demand.needed <= demand.member_count());
    demand.each_arc([&]([[maybe_unused]] Arc arc) { assert(graph.is_open(arc)); });
  }
  return Eliminator(graph, demands, wishes, options).run();
}

}  // namespace mpdag
