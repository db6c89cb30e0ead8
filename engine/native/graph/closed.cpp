#include "graph/closed.hpp"

#include <stdexcept>

#include "graph/cardinality.hpp"
#include "graph/extension.hpp"
#include "graph/propagator.hpp"

namespace mpdag {
namespace {

bool is_extendable(const Graph& graph) {
  if (!graph.has_arrows()) return is_chordal(graph);
  return size_of(eliminate_sinks(graph)) == graph.node_count();
}

}  // namespace

Closed Closed::close_unchecked(Graph graph) {
  if (!graph.has_arrows()) return {std::move(graph), false};
  Propagator propagator(std::move(graph));
  propagator.close();
  return {propagator.graph(), false};
}

std::optional<Closed> Closed::of(const Graph& graph) {
  if (!is_extendable(graph)) return std::nullopt;
  return close_unchecked(graph);
}

std::optional<Closed> Closed::assuming(std::span<const Arc> arcs) const {
  Propagator propagator(*this);
  if (!propagator.assume_all(arcs)) return std::nullopt;
  return Closed(propagator.graph(), is_from_rows_);
}

std::optional<Closed> Closed::starting_with(Nodes front) const {
  std::ranges::stable_sort(front, {}, [&](Node v) { return parents(v).size(); });
  Arcs arcs;
  for (auto v = front.begin(); v != front.end(); ++v) {
    for (const Neighbour w : around(*v)) {
      if (std::find(front.begin(), v, w.node) == v) arcs.push_back(w.arc);
    }
  }
  return assuming(arcs);
}

Closed Closed::extension() const {
  return open_edges().empty() ? *this : Closed(extend(*this, eliminate_sinks(*this)), false);
}

std::pair<Graph, Closed> Closed::essential(const Arcs& kept) const {
  const bool is_dag = open_edges().empty() && (!is_from_rows_ || is_extendable(*this));
  if (!is_dag || !std::ranges::all_of(kept, [this](Arc arc) { return is_arrow(arc); })) {
    throw std::invalid_argument("expected a DAG and some of its arrows");
  }
  Graph start = pattern(*this, kept);
  return {start, close_unchecked(start)};
}

std::pair<Closed, std::vector<Edge>> Closed::induced(Nodes nodes) const {
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  auto [subgraph, edges] = Graph::induced(nodes);
  return {Closed(std::move(subgraph), is_from_rows_), std::move(edges)};
}

std::vector<Closed> Closed::from_rows(const std::vector<Edge>& columns, const std::uint8_t* cells,
                                      std::size_t row_count) const {
  std::vector<Closed> dags(row_count, Closed(*this, true));
  for (Closed& dag : dags) {
    dag.set_arrows(columns, cells);
    cells += columns.size();
  }
  return dags;
}

}  // namespace mpdag
