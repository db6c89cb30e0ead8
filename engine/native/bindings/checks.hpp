// What the bindings share. They check every index, so that no argument can crash the core.
#pragma once

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <atomic>

#include "bindings/convert.hpp"
#include "graph/closed.hpp"

namespace mpdag {

using Ints = nb::ndarray<const std::int32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Rows = nb::ndarray<bool, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using ConstRows = nb::ndarray<const bool, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;
using Edges = std::vector<Edge>;

constexpr std::size_t kMostItems = 1 << 30;

template <class Work>
auto unlocked(Work work) {
  const nb::gil_scoped_release released;
  return work();
}

inline std::span<const std::int32_t> view(const Ints& array) {
  return {array.data(), array.size()};
}

inline void check_below(std::span<const std::int32_t> indices, std::int32_t bound) {
  std::int32_t outside = 0;  // without an early exit, the loop becomes vector code
  for (auto index : indices) outside |= (index < 0) | (index >= bound);
  if (outside != 0) throw nb::index_error("no such node or edge");
}

template <class... Lists>
void check_nodes(const Graph& graph, const Lists&... lists) {
  (check_below(lists, graph.node_count()), ...);
}

inline void check_arcs(const Graph& graph, const Arcs& arcs) {
  check_below(arcs, 2 * graph.edge_count());
}

inline void check_columns(const Graph& graph, const Edges& columns) {
  check_below(columns, graph.edge_count());
  const bool increasing =
      std::ranges::adjacent_find(columns, std::greater_equal{}) == columns.end();
  if (!increasing || !std::ranges::includes(columns, graph.open_edges())) {
    throw nb::value_error("the columns must be sorted and hold every open edge");
  }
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

void bind_graph(nb::module_& m, nb::class_<Graph>& graph, nb::class_<Closed, Graph>& closed);
void bind_searches(nb::module_& m, nb::class_<Graph>& graph, nb::class_<Closed, Graph>& closed);
void bind_members(nb::module_& m);
void bind_leads(nb::module_& m);
void bind_weights(nb::module_& m);
void bind_numbering(nb::module_& m);
void bind_discovery(nb::module_& m);
void bind_ancestral(nb::module_& m);

}  // namespace mpdag
