#include "bindings/checks.hpp"
#include "graph/conflict.hpp"
#include "graph/extension.hpp"
#include "graph/propagator.hpp"

namespace mpdag {

void bind_graph(nb::module_& m, nb::class_<Graph>& graph, nb::class_<Closed, Graph>& closed) {
  graph.def_prop_ro("node_count", &Graph::node_count)
      .def_prop_ro("edge_count", &Graph::edge_count)
      .def("ends", [](const Graph& g) { return to_array(g.ends()); })
      .def("marks", [](const Graph& g) { return to_array(g.marks()); })
      .def("shares_edges_with", &Graph::shares_edges_with)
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
      .def("is_arrow",
           [](const Graph& g, Arc arc) {
             check_below(std::array{arc}, 2 * g.edge_count());
             return g.is_arrow(arc);
           })
      .def("is_open",
           [](const Graph& g, Arc arc) {
             check_below(std::array{arc}, 2 * g.edge_count());
             return g.is_open(arc);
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
      .def("children",
           [](const Graph& g, Node v) {
             check_nodes(g, std::array{v});
             return g.children(v);
           })
      .def("neighbours",
           [](const Graph& g, Node v) {
             check_nodes(g, std::array{v});
             return g.neighbours(v);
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
      .def("pick_arrows",
           [](const Graph& g, const nb::tuple& by_arc) {
             if (size_of(by_arc) != 2 * g.edge_count())
               throw nb::value_error("expected an item for each arc");
             const Arcs arrows = g.arrows();
             PyObject* const picked = PyTuple_New(size_of(arrows));
             if (picked == nullptr) throw nb::python_error();
             for (std::int32_t i = 0; i < size_of(arrows); ++i) {
               PyTuple_SET_ITEM(picked, i, Py_NewRef(PyTuple_GET_ITEM(by_arc.ptr(), arrows[i])));
             }
             return nb::steal<nb::tuple>(picked);
           })
      .def("bucket_labels", &bucket_labels, Unlocked())
      .def("eliminate_sinks", &eliminate_sinks, Unlocked())
      .def("find_cycle", &find_cycle, Unlocked())
      .def(
          "pattern", [](const Graph& g) { return pattern(g, {}); }, Unlocked())
      .def("closed", &Closed::of, Unlocked())
      .def("deductions", [](const Graph& g, const Arcs& assumed) {
        check_arcs(g, assumed);
        std::vector<std::int32_t> cells;
        {
          const nb::gil_scoped_release unlocked;
          for (auto [arc, rule, c, d] : deductions(g, assumed))
            cells.insert(cells.end(), {arc, rule, c, d});
        }
        return nb::cast(to_array(std::move(cells))).attr("reshape")(-1, 4);
      });

  closed
      .def(
          "assuming",
          [](const Closed& g, const Arcs& arcs) {
            check_arcs(g, arcs);
            return g.assuming(arcs);
          },
          Unlocked())
      .def(
          "minimal_conflict",
          [](const Closed& g, const Arcs& arcs) {
            check_arcs(g, arcs);
            return minimal_conflict(g, arcs);
          },
          Unlocked())
      .def("starting_with",
           [](const Closed& g, const Nodes& front) {
             check_nodes(g, front);
             return g.starting_with(front);
           })
      .def(
          "admits_each",
          [](const Closed& g, const std::vector<Arcs>& lists) {
            Propagator propagator(g);
            std::vector<bool> answers;
            for (const Arcs& arcs : lists) {
              check_arcs(g, arcs);
              answers.push_back(propagator.assume_all(arcs));
              propagator.undo_to(0);
            }
            return answers;
          },
          Unlocked())
      .def("extension", &Closed::extension, Unlocked())
      .def(
          "essential",
          [](const Closed& g, const Arcs& kept) {
            check_arcs(g, kept);
            return g.essential(kept);
          },
          Unlocked())
      .def(
          "induced",
          [](const Closed& g, Nodes nodes) {
            check_nodes(g, nodes);
            return g.induced(std::move(nodes));
          },
          Unlocked())
      .def(
          "from_rows",
          [](const Closed& g, const Edges& columns, const ConstRows& rows) {
            check_columns(g, columns);
            if (rows.shape(1) != columns.size()) {
              throw nb::value_error("expected a column for each edge");
            }
            return g.from_rows(columns, reinterpret_cast<const std::uint8_t*>(rows.data()),
                               rows.shape(0));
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

}  // namespace mpdag
