#include "discovery/space.hpp"

#include <bit>
#include <limits>

#include "discovery/residuals.hpp"
#include "support/interrupt.hpp"

namespace mpdag {
namespace {

using Set = std::uint32_t;

Set set_of(const Nodes& nodes) {
  Set set = 0;
  for (Node v : nodes) set |= Set{1} << v;
  return set;
}

void list_members(Set set, Nodes& members) {
  for (members.clear(); set != 0; set &= set - 1) members.push_back(std::countr_zero(set));
}

struct Choice {
  double cost = kNever;
  Set taken = 0;
};

// For each set of candidates, the best parents among them.
std::vector<Choice> best_parents(LocalScore& score, const Space& space, Node v, Pulse& pulse) {
  std::vector<Choice> best(std::size_t{1} << space.node_count());
  const Set required = set_of(space.required[v]);
  Set allowed = required;
  for (Node z = 0; z < space.node_count(); ++z) allowed |= Set{z != v && space.allows(z, v)} << z;
  Nodes members;
  for (Set set = 0; set < best.size(); ++set) {
    if ((set & allowed) != set) {
      best[set] = best[set & allowed];
      continue;
    }
    list_members(set, members);
    for (Node z : members) {
      if (best[set ^ Set{1} << z].cost < best[set].cost) best[set] = best[set ^ Set{1} << z];
    }
    if ((set & required) != required || members.size() > space.most_parents[v]) continue;
    if (const double cost = score.cost(v, members); cost < best[set].cost) best[set] = {cost, set};
    pulse.beat(100);
  }
  return best;
}

}  // namespace

Nodes first_order(const Correlations& data, const Space& space) {
  // Before anything is placed, a node counts as explained by its best partner.
  std::vector<double> alone(data.width(), 1);
  for (std::size_t a = 0; a < data.width(); ++a) {
    for (std::size_t b = 0; b < data.width(); ++b) {
      if (a != b) alone[a] = std::min(alone[a], 1 - data.row(a)[b] * data.row(a)[b]);
    }
  }
  Residuals residuals(data);
  Flags placed(space.node_count());
  Nodes order;
  Pulse pulse;
  for (const Nodes& block : space.blocks) {
    for (std::size_t step = 0; step < block.size(); ++step) {
      const auto& left = order.empty() ? alone : residuals.variances();
      Node next = kNone;
      for (Node v : block) {
        if (placed[v] || (next != kNone && left[data.starts[v]] >= left[data.starts[next]]))
          continue;
        if (std::ranges::all_of(space.predecessors[v], [&](Node p) { return placed[p]; })) next = v;
      }
      if (next == kNone) return order;
      placed[next] = 1;
      order.push_back(next);
      residuals.remove(data.starts[next]);
      pulse.beat(order.size() * data.width());
    }
  }
  return order;
}

Families exact_search(LocalScore& score, const Space& space) {
  const Node n = space.node_count();
  Pulse pulse;
  std::vector<std::vector<Choice>> parents;
  std::vector<Set> earlier;
  for (Node v = 0; v < n; ++v) {
    parents.push_back(best_parents(score, space, v, pulse));
    earlier.push_back(set_of(space.predecessors[v]));
  }
  std::vector<Choice> last(std::size_t{1} << n);  // the best sink of each set
  last[0].cost = 0;
  for (Set set = 1; set < last.size(); ++set) {
    for (Node v = 0; v < n; ++v) {
      const Set rest = set & ~(Set{1} << v);
      if (rest == set || (earlier[v] & ~rest) != 0) continue;
      const double cost = last[rest].cost + parents[v][rest].cost;
      if (cost < last[set].cost) last[set] = {cost, set ^ rest};
    }
  }
  if (last.back().cost == kNever) throw std::invalid_argument("the space holds no DAG");
  Families families(n);
  for (Set set = static_cast<Set>(last.size() - 1); set != 0; set ^= last[set].taken) {
    const Node v = std::countr_zero(last[set].taken);
    list_members(parents[v][set].taken, families[v]);
  }
  return families;
}

}  // namespace mpdag
