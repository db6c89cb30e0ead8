// The extension module. It converts, checks every index, and releases the interpreter lock.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <chrono>

#include "adjustment.hpp"
#include "conflict.hpp"
#include "convert.hpp"
#include "extension.hpp"
#include "listing.hpp"
#include "parent_sets.hpp"
#include "sampling.hpp"
#include "search.hpp"

namespace mpdag {
namespace {

using Ints = nb::ndarray<const std::int32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Rows = nb::ndarray<bool, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using ConstRows = nb::ndarray<const bool, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;
using Edges = std::vector<Edge>;

constexpr std::size_t kMostItems = 1 << 30;

std::span<const std::int32_t> view(const Ints& array) { return {array.data(), array.size()}; }

void check_below(std::span<const std::int32_t> indices, std::int32_t bound) {
  for (auto index : indices) {
    if (index < 0 || index >= bound) throw nb::index_error("no such node or edge");
  }
}

template <class... Lists>
void check_nodes(const Graph& graph, const Lists&... lists) {
  (check_below(lists, graph.node_count()), ...);
}

void check_arcs(const Graph& graph, const Arcs& arcs) { check_below(arcs, 2 * graph.edge_count()); }

void check_columns(const Graph& graph, const Edges& columns) {
  check_below(columns, graph.edge_count());
  const bool increasing =
      std::ranges::adjacent_find(columns, std::greater_equal{}) == columns.end();
  if (!increasing || !std::ranges::includes(columns, graph.open_edges())) {
    throw nb::value_error("the columns must be sorted and hold every open edge");
  }
}

// A graph that is known to be closed and to represent a DAG. Only this file makes one, so the
// algorithms that rely on it cannot be handed anything else.
struct Closed : Graph {
  explicit Closed(Graph graph, bool rows = false) : Graph(std::move(graph)), is_from_rows(rows) {}
  // Rows are not checked for a cycle, to keep listing fast. Without an open edge, a cycle can
  // harm only `essential`, which opens some.
  bool is_from_rows;
};

Closed close_unchecked(Graph graph) {
  if (std::ranges::count(graph.marks(), 0) == graph.edge_count()) return Closed(std::move(graph));
  Propagator propagator(std::move(graph));
  propagator.close();
  return Closed(propagator.graph());
}

bool is_extendable(const Graph& graph) {
  return size_of(eliminate_sinks(graph)) == graph.node_count();
}

// Guards an object that changes while the interpreter lock is released. After an interruption its
// state is unknown, so it stays refused.
template <class T>
class Exclusive {
 public:
  template <class... Arguments>
  explicit Exclusive(std::in_place_t, Arguments&&... arguments)
      : value_(std::forward<Arguments>(arguments)...) {}

  template <class Action>
  auto use(Action action) {
    if (busy_.exchange(true)) throw std::runtime_error("this object is in use or was interrupted");
    auto result = action(value_);
    busy_ = false;
    return result;
  }

 private:
  T value_;
  std::atomic<bool> busy_ = false;
};

template <class Source>
std::size_t fill_rows(Exclusive<Source>& source, const Rows& rows) {
  return source.use([&](Source& value) {
    if (rows.shape(1) != value.width()) throw nb::value_error("expected a column for each edge");
    const nb::gil_scoped_release unlocked;
    return value.fill(reinterpret_cast<std::uint8_t*>(rows.data()), rows.shape(0));
  });
}

void raise_pending_signal() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point last;
  if (Clock::now() - last < std::chrono::milliseconds(50)) return;
  last = Clock::now();
  const nb::gil_scoped_acquire locked;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

void translate_exception(const std::exception_ptr& thrown, void*) {
  try {
    std::rethrow_exception(thrown);
  } catch (const BadEdge& edge) {
    PyErr_SetObject(PyExc_ValueError, nb::make_tuple(edge.first, edge.second).ptr());
  } catch (const OverBudget& over) {
    PyErr_SetObject(PyExc_OverflowError, nb::int_(over.node).ptr());
  }
}

void bind_graph(nb::module_& m) {
  nb::class_<Graph>(m, "Graph")
      .def_prop_ro("node_count", &Graph::node_count)
      .def_prop_ro("edge_count", &Graph::edge_count)
      .def("ends", [](const Graph& g) { return to_array(g.ends()); })
      .def("marks", [](const Graph& g) { return to_array(g.marks()); })
      .def("arrows", &Graph::arrows)
      .def("open_edges", &Graph::open_edges)
      .def("find_arc",
           [](const Graph& g, Node from, Node to) {
             check_nodes(g, std::array{from, to});
             return g.find_arc(from, to);
           })
      .def(
          "find_arcs",
          [](const Graph& g, const Ints& ends) {
            check_nodes(g, view(ends));
            return g.find_arcs(view(ends));
          },
          Unlocked())
      .def("arc_ends",
           [](const Graph& g, Arc arc) {
             check_arcs(g, {arc});
             return std::pair(g.tail(arc), g.head(arc));
           })
      .def("direction",
           [](const Graph& g, Arc arc) {
             check_arcs(g, {arc});
             return g.is_arrow(arc) ? 1 : g.is_open(arc) ? 0 : -1;
           })
      .def("arcs_from",
           [](const Graph& g, Node v) {
             check_nodes(g, std::array{v});
             Arcs arcs;
             for (Neighbour w : g.around(v)) arcs.push_back(w.arc);
             return arcs;
           })
      .def("parents",
           [](const Graph& g, Node v) {
             check_nodes(g, std::array{v});
             return g.parents(v);
           })
      .def("siblings",
           [](const Graph& g, Node v) {
             check_nodes(g, std::array{v});
             return g.siblings(v);
           })
      .def("name_arcs",
           [](const Graph& g, const Arcs& arcs, const nb::tuple& names) {
             check_arcs(g, arcs);
             return name_arcs(g, arcs, names);
           })
      .def("name_arrows",
           [](const Graph& g, const nb::tuple& names) { return name_arcs(g, g.arrows(), names); })
      .def("bucket_labels", &bucket_labels, Unlocked())
      .def("eliminate_sinks", &eliminate_sinks, Unlocked())
      .def("find_cycle", &find_cycle, Unlocked())
      .def(
          "closed",
          [](const Graph& g) -> std::optional<Closed> {
            if (!is_extendable(g)) return std::nullopt;
            return close_unchecked(g);
          },
          Unlocked())
      .def(
          "deductions",
          [](const Graph& g, const Arcs& assumed) {
            check_arcs(g, assumed);
            Propagator propagator(g);
            propagator.close();
            propagator.assume_all(assumed);
            std::vector<std::tuple<Arc, int, Node, Node>> steps;
            for (auto [arc, rule, c, d] : propagator.trail()) steps.emplace_back(arc, rule, c, d);
            return steps;
          },
          Unlocked())
      .def(
          "along_arrows",
          [](const Graph& g, const Nodes& sources, bool down, const Nodes& without) {
            check_nodes(g, sources, without);
            return flagged(
                reached_by_arrows(g, sources, down ? Direction::kDown : Direction::kUp, without));
          },
          Unlocked())
      .def(
          "proper_backdoor_graph",
          [](const Graph& g, const Nodes& x, const Nodes& y) {
            check_nodes(g, x, y);
            return proper_backdoor_graph(g, x, y);
          },
          Unlocked())
      .def(
          "open_path",
          [](const Graph& g, const Nodes& x, const Nodes& y, const Nodes& z) {
            check_nodes(g, x, y, z);
            return open_path(g, x, y, z);
          },
          Unlocked());

  m.def(
      "build_graph",
      [](std::size_t node_count, const Ints& arrows, const Ints& undirected) {
        if (node_count >= kMostItems || arrows.size() + undirected.size() >= kMostItems) {
          throw nb::index_error("too many nodes or edges");
        }
        for (const auto& ends : {view(arrows), view(undirected)})
          check_below(ends, static_cast<Node>(node_count));
        return Graph::from_pairs(static_cast<Node>(node_count), view(arrows), view(undirected));
      },
      Unlocked());
  m.def("number_pairs",
        [](const nb::tuple& pairs, const nb::dict& index, const Array<Node>& by_value, bool grow) {
          return to_array(number_pairs(pairs, index, {by_value.data(), by_value.size()}, grow));
        });
  m.def("name_nodes", [](const Nodes& nodes, const nb::tuple& names) {
    check_below(nodes, size_of(names));
    return name_nodes(nodes, names);
  });
  m.def("are_proper_pairs", &are_proper_pairs);
}

void bind_orientation(nb::class_<Closed, Graph>& closed) {
  closed
      .def(
          "assuming",
          [](const Closed& g, const Arcs& arcs) -> std::optional<Closed> {
            check_arcs(g, arcs);
            Propagator propagator(g);
            if (!propagator.assume_all(arcs)) return std::nullopt;
            return Closed(propagator.graph(), g.is_from_rows);
          },
          Unlocked())
      .def(
          "minimal_conflict",
          [](const Closed& g, const Arcs& arcs) {
            check_arcs(g, arcs);
            return minimal_conflict(g, arcs);
          },
          Unlocked())
      .def(
          "extension",
          [](const Closed& g) {
            return g.open_edges().empty() ? g : Closed(extend(g, eliminate_sinks(g)));
          },
          Unlocked())
      .def(
          "essential",
          [](const Closed& g, const Arcs& kept) {
            check_arcs(g, kept);
            const auto is_arrow = [&](Arc arc) { return g.is_arrow(arc); };
            const bool is_dag = g.open_edges().empty() && (!g.is_from_rows || is_extendable(g));
            if (!is_dag || !std::ranges::all_of(kept, is_arrow)) {
              throw nb::value_error("expected a DAG and some of its arrows");
            }
            Graph start = pattern(g, kept);
            return std::pair(start, close_unchecked(start));
          },
          Unlocked())
      .def(
          "induced",
          [](const Closed& g, Nodes nodes) {
            check_nodes(g, nodes);
            std::ranges::sort(nodes);
            nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
            auto [subgraph, edges] = g.induced(nodes);
            return std::pair(Closed(std::move(subgraph), g.is_from_rows), std::move(edges));
          },
          Unlocked())
      .def(
          "from_rows",
          [](const Closed& g, const Edges& columns, const ConstRows& rows) {
            check_columns(g, columns);
            if (rows.shape(1) != columns.size())
              throw nb::value_error("expected a column for each edge");
            std::vector<Closed> dags(rows.shape(0), Closed(g, true));
            const auto* cell = reinterpret_cast<const std::uint8_t*>(rows.data());
            for (Closed& dag : dags) {
              for (Edge edge : columns) dag.set_arrow(arc_of(edge, *cell++ != 0));
            }
            return dags;
          },
          Unlocked());
}

void bind_searches(nb::class_<Closed, Graph>& closed) {
  closed
      .def(
          "possibly_reached",
          [](const Closed& g, const Nodes& sources, bool down, const Nodes& without) {
            check_nodes(g, sources, without);
            return possibly_reached(g, sources, down ? Direction::kDown : Direction::kUp, without);
          },
          Unlocked())
      .def(
          "critical_arcs",
          [](const Closed& g, Node x, Node y) {
            check_nodes(g, std::array{x, y});
            return critical_arcs(g, x, y);
          },
          Unlocked())
      .def(
          "descendants_by_route",
          [](const Closed& g, const Nodes& x) {
            check_nodes(g, x);
            return descendants_by_route(g, x);
          },
          Unlocked())
      .def(
          "shortest_offending_path",
          [](const Closed& g, const Nodes& x, const Nodes& y) {
            check_nodes(g, x, y);
            return shortest_offending_path(g, x, y);
          },
          Unlocked())
      .def(
          "causal_path_starts",
          [](const Closed& g, const Nodes& x, const Nodes& y) {
            check_nodes(g, x, y);
            return causal_path_starts(g, x, y);
          },
          Unlocked());
}

void bind_class(nb::module_& m) {
  using ParentSets = Exclusive<ParentSetLister>;
  using Lister = Exclusive<DagLister>;
  using Sampler = Exclusive<DagSampler>;
  nb::class_<ParentSets>(m, "ParentSetLister")
      .def("__init__",
           [](ParentSets* self, const Closed& g, Node x) {
             check_nodes(g, std::array{x});
             new (self) ParentSets(std::in_place, g, x);
           })
      .def("next", [](ParentSets& self) {
        return self.use([](ParentSetLister& lister) { return lister.next(); });
      });
  nb::class_<Lister>(m, "DagLister")
      .def("__init__",
           [](Lister* self, const Closed& g, Edges columns) {
             check_columns(g, columns);
             const nb::gil_scoped_release unlocked;
             new (self) Lister(std::in_place, g, std::move(columns));
           })
      .def("fill", &fill_rows<DagLister>);
  nb::class_<Sampler>(m, "DagSampler")
      .def("__init__",
           [](Sampler* self, const Closed& g, Edges columns, std::size_t budget,
              const std::vector<std::uint32_t>& seed) {
             check_columns(g, columns);
             DagSampler sampler = [&] {
               const nb::gil_scoped_release unlocked;
               return DagSampler(g, std::move(columns), budget, seed);
             }();
             const auto weights = sampler.large_weights();
             const auto values = evaluate(sampler.arithmetic(), weights);
             for (std::size_t i = 0; i < weights.size(); ++i)
               sampler.set_weight(weights[i], to_limbs(values[i]));
             new (self) Sampler(std::in_place, std::move(sampler));
           })
      .def("fill", &fill_rows<DagSampler>);
  m.def("count", [](const Closed& g, std::size_t budget) {
    const ClassTables tables = [&] {
      const nb::gil_scoped_release unlocked;
      return count_class(g, budget, false);
    }();
    return evaluate(tables.arithmetic, {tables.count})[0];
  });
}

}  // namespace
}  // namespace mpdag

NB_MODULE(_core, m) {
  using namespace mpdag;
  poll_for_interrupt = raise_pending_signal;
  nb::register_exception_translator(translate_exception);
  // Graphs held by a cache or a suspended generator at exit are no leak worth a message.
  nb::set_leak_warnings(false);
  bind_graph(m);
  nb::class_<Closed, Graph> closed(m, "Closed");
  bind_orientation(closed);
  bind_searches(closed);
  bind_class(m);
}
