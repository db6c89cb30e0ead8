#include "members/elimination.hpp"

#include <deque>

#include "members/counting.hpp"
#include "members/elimination_tree.hpp"
#include "members/tables.hpp"

namespace mpdag {
namespace {

using Mask = std::uint32_t;  // of a bag: a node's separator, then the node

constexpr std::size_t kWidestSeparator = 22;
// Beyond this, Clique-Picking takes the parts that no demand touches.
constexpr std::size_t kNarrow = 9;

template <class Visit>
void each_bit(Mask mask, Visit visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

// The position of `subset` among the subsets of `mask`.
std::size_t rank_in(Mask subset, Mask mask) {
  std::size_t rank = 0, place = 0;
  each_bit(mask, [&](int bit) { rank |= std::size_t{(subset >> bit) & 1} << place++; });
  return rank;
}

// What a subtree tells its parent.
struct Message {
  std::vector<Table> by_first;               // for each P; the last is the whole separator
  std::map<std::int32_t, std::size_t> open;  // the arcs that each open demand has had eliminated
  TallyLayout layout;
};

// The children that share a separator. At most one of them gives parents to its nodes.
struct Group {
  Mask separator;
  std::vector<Table> by_first;
};

class Eliminator {
 public:
  Eliminator(const Closed& graph, const Demands& demands, EliminationOptions options)
      : graph_(graph),
        demands_(demands),
        options_(options),
        tree_(graph, demands),
        demands_of_(2 * graph.edge_count()),
        messages_(graph.node_count()),
        outer_(circuit_, options.keeps_terms, options_.products),
        inner_(circuit_, options.keeps_terms, options_.products) {
    for (std::int32_t d = 0; d < size_of(demands); ++d) {
      for (Arc arc : demands[d].arcs) demands_of_[arc].push_back(d);
    }
  }

  Circuit run() {
    const std::vector<Role> roles = plan();
    Message all{{kUnitTable}, {}, {}};
    for (auto v = tree_.order.rbegin(); v != tree_.order.rend(); ++v) {
      if (roles[*v] == Role::kInsideWide) continue;
      messages_[*v] = roles[*v] == Role::kWide ? pick_cliques(*v) : eliminate_node(*v);
      if (tree_.separator[*v].empty()) all = join_buckets(std::move(all), std::move(messages_[*v]));
    }
    for (const Entry& entry : all.by_first[0]) {
      circuit_.count = entry.count;
      circuit_.root = entry.gate;
    }
    return std::move(circuit_);
  }

 private:
  enum class Role : std::uint8_t { kEliminated, kWide, kInsideWide };

  bool is_demanded(Node a, Node b) const {
    const Arc arc = graph_.find_arc(a, b);
    return !demands_of_[arc].empty() || !demands_of_[reversed(arc)].empty();
  }

  std::vector<Role> plan() const {
    Flags is_wide(graph_.node_count()), is_touched(graph_.node_count());  // of its subtree
    for (auto v = tree_.order.rbegin(); v != tree_.order.rend(); ++v) {
      const Nodes& separator = tree_.separator[*v];
      is_wide[*v] |= separator.size() > kNarrow;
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
      outer_.start(message.layout);
      outer_.add({{0, count, kUnit}}, kUnitTable, 0, size_of(circuit_.choices) - 1);
      message.by_first[first] = outer_.finish();
    }
    return message;
  }

  void open_demand(Message& message, std::int32_t d, std::size_t eliminated) const {
    message.open[d] += eliminated;
    if (!message.layout.admit(d, demands_[d])) throw TablesTooLarge{};
  }

  // Drops the demands whose edges are all eliminated, and gives their fields.
  Tally close_demands(Message& message) const {
    Tally closed = 0;
    std::erase_if(message.open, [&](const auto& open) {
      const bool is_done = open.second == demands_[open.first].arcs.size();
      if (is_done) closed |= message.layout.mask(open.first);
      return is_done;
    });
    return closed;
  }

  static void convert(Message& child, const TallyLayout& layout) {
    const auto converted = layout.converter_from(child.layout);
    for (Table& table : child.by_first) {
      for (Entry& entry : table) entry.tally = converted(entry.tally);
    }
  }

  Message join_buckets(Message a, Message b) {
    Message both;
    for (const Message* one : {&a, &b}) {
      for (const auto& [d, eliminated] : one->open) open_demand(both, d, eliminated);
    }
    for (Message* one : {&a, &b}) convert(*one, both.layout);
    outer_.start(both.layout, close_demands(both));
    outer_.add(a.by_first[0], b.by_first[0]);
    both.by_first.push_back(outer_.finish());
    return both;
  }

  void load_bag(Node v, Message& message) {
    Nodes bag = tree_.separator[v];
    bag.push_back(v);
    size_ = size_of(bag);
    arcs_.assign(size_ * size_, kNone);
    parents_.assign(size_, 0);
    for (Node child : tree_.children[v]) {
      for (const auto& [d, eliminated] : messages_[child].open) open_demand(message, d, eliminated);
    }
    for (std::int32_t i = 0; i < size_; ++i) {
      for (std::int32_t j = 0; j < size_; ++j) {
        if (i == j) continue;
        const Arc arc = arcs_[i * size_ + j] = graph_.find_arc(bag[i], bag[j]);
        if (graph_.is_arrow(arc)) parents_[j] |= 1U << i;
        for (auto d : demands_of_[arc]) open_demand(message, d, std::max(i, j) == size_ - 1);
      }
    }
    layout_ = &message.layout;
    tallies_.assign(arcs_.size(), 0);
    for (std::size_t at = 0; at < arcs_.size(); ++at) {
      if (arcs_[at] == kNone) continue;
      for (auto d : demands_of_[arcs_[at]]) tallies_[at] |= layout_->one(d) & layout_->flags();
      for (auto d : demands_of_[reversed(arcs_[at])])
        tallies_[at] |= layout_->one(d) & ~layout_->flags();
    }
    load_groups(v, bag);
  }

  void load_groups(Node v, const Nodes& bag) {
    groups_.clear();
    for (Node child : tree_.children[v]) {
      Message message = std::move(messages_[child]);
      convert(message, *layout_);
      Mask mask = 0;
      for (Node w : tree_.separator[child]) mask |= 1U << (std::ranges::find(bag, w) - bag.begin());
      const auto group = std::ranges::find(groups_, mask, &Group::separator);
      if (group == groups_.end()) {
        groups_.push_back({mask, std::move(message.by_first)});
        continue;
      }
      for (Table& table : group->by_first) {
        inner_.start(*layout_);
        inner_.add(table, message.by_first.back());
        if (&table != &group->by_first.back()) {
          inner_.add(group->by_first.back(), message.by_first[&table - group->by_first.data()]);
        }
        table = inner_.finish();
      }
    }
    products_.assign(1, kUnitTable);
    product_with_.clear();
  }

  Table times(const Table& a, const Table& b) {
    inner_.start(*layout_);
    inner_.add(a, b);
    return inner_.finish();
  }

  // A group can still give parents while all that is placed lies in its separator, with room.
  static bool waits(const Group& group, Mask placed) {
    return (placed & ~group.separator) == 0 && placed != group.separator;
  }

  // The product of the groups that lose their chance in a step. Products share their prefixes.
  const Table& passed_over(Mask before, Mask after, const Group* acting) {
    std::size_t product = 0;
    for (const Group& group : groups_) {
      if (&group == acting || !waits(group, before) || waits(group, after)) continue;
      const std::size_t key = product * groups_.size() + (&group - groups_.data());
      const auto [known, is_new] = product_with_.try_emplace(key, products_.size());
      if (is_new) products_.push_back(times(products_[product], group.by_first.back()));
      product = known->second;
    }
    return products_[product];
  }

  // Adds the orientations in which, after `placed`, the nodes of `block` come next. `acting` has
  // ordered them if there are several. In the first step, the arrows into the bag's own node count.
  void step(Mask placed, Mask block, const Group* acting, bool is_first) {
    const Mask own = 1U << (size_ - 1), after = placed | block, rest = (2 * own - 1) & ~after;
    const Table& later = completions_[after & ~own];
    if (later.empty()) return;
    Tally tally = 0;
    bool is_possible = true;
    const std::int32_t begin = size_of(circuit_.arcs);
    const auto direct = [&](Mask tails, Mask heads) {
      each_bit(tails, [&](int i) {
        if (parents_[i] & heads) is_possible = false;
        each_bit(heads, [&](int j) {
          const Arc arc = arcs_[i * size_ + j];
          is_possible &= layout_->add(tally, tallies_[i * size_ + j]);
          if (options_.keeps_terms && graph_.is_open(arc)) circuit_.arcs.push_back(arc);
        });
      });
    };
    direct(block, rest);
    if (is_first) direct(placed, own);
    if (!is_possible) return circuit_.arcs.resize(begin);
    std::int32_t choice = kNone;
    if (size_of(circuit_.arcs) > begin) {
      choice = size_of(circuit_.choices);
      circuit_.choices.push_back({begin, size_of(circuit_.arcs)});
    }
    const Table& others = passed_over(is_first ? 0 : placed, after, acting);
    if (acting == nullptr) return outer_.add(others, later, tally, choice);
    const Table& inside = acting->by_first[rank_in(placed, acting->separator)];
    if (&others == &products_[0]) return outer_.add(inside, later, tally, choice);
    outer_.add(times(inside, others), later, tally, choice);
  }

  // Next comes one of the `free` nodes, or a child gives parents to the rest of its separator.
  Table continuations(Mask placed, Mask free, bool is_first) {
    each_bit(free, [&](int i) { step(placed, 1U << i, nullptr, is_first); });
    for (const Group& group : groups_) {
      if (waits(group, placed)) step(placed, group.separator & ~placed, &group, is_first);
    }
    return outer_.finish();
  }

  Message eliminate_node(Node v) {
    Message message;
    load_bag(v, message);
    const Mask own = 1U << (size_ - 1), all = own - 1;
    const auto can_lead = [&](Mask first, Mask among) {
      Mask parents = 0;
      each_bit(first, [&](int i) { parents |= parents_[i]; });
      return (parents & among & ~first) == 0;
    };
    completions_.assign(own, {});
    completions_[all] = kUnitTable;
    outer_.start(*layout_);
    for (Mask placed = all; placed-- > 0;) {
      if (!can_lead(placed | own, all)) continue;
      completions_[placed] = continuations(placed | own, all & ~placed, false);
    }
    outer_.start(*layout_, close_demands(message));
    message.by_first.resize(own);
    for (Mask first = 0; first <= all; ++first) {
      if (can_lead(first, all | own)) message.by_first[first] = continuations(first, own, true);
    }
    return message;
  }

  const Closed& graph_;
  const Demands& demands_;
  EliminationOptions options_;
  EliminationTree tree_;
  std::vector<std::vector<std::int32_t>> demands_of_;  // by arc
  std::vector<Message> messages_;
  Circuit circuit_;
  TableSum outer_, inner_;

  // The bag being eliminated.
  std::int32_t size_ = 0;
  Arcs arcs_;                   // size_ by size_
  std::vector<Tally> tallies_;  // what each of those adds
  std::vector<Mask> parents_;
  const TallyLayout* layout_ = nullptr;
  std::vector<Group> groups_;
  std::vector<Table> completions_;  // by what is placed of the separator, after the node itself
  std::deque<Table> products_;
  std::unordered_map<std::size_t, std::size_t> product_with_;
};

}  // namespace

Circuit eliminate(const Closed& graph, const Demands& demands, EliminationOptions options) {
  return Eliminator(graph, demands, options).run();
}

}  // namespace mpdag
