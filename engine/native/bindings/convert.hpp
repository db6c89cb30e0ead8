// Conversions between Python objects and the core's types. They need the interpreter lock.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "graph/graph.hpp"
#include "support/arithmetic.hpp"

namespace mpdag {

namespace nb = nanobind;

template <class T>
using Array = nb::ndarray<nb::numpy, T, nb::ndim<1>, nb::c_contig>;

template <class T>
Array<T> to_array(std::vector<T> values) {
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(held.get(),
                          [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  auto* items = held.release();
  // numpy wants an address even for no items.
  return {items->empty() ? static_cast<void*>(items) : items->data(), {items->size()}, owner};
}

// The numbers that `index` gives to the names in a tuple of 2-tuples, flattened. A new name gets
// the next number if `grow`, and -1 otherwise. `by_value` remembers one more than the number of
// each name that is a small integer, which spares most look-ups.
Nodes number_pairs(const nb::tuple& pairs, const nb::dict& index, std::span<Node> by_value,
                   bool grow);

// Whether every item is a plain tuple of two values, which differ unless `may_loop`.
bool are_proper_pairs(const nb::tuple& items, bool may_loop);

nb::tuple name_nodes(const Nodes& nodes, const nb::tuple& names);
nb::tuple name_arcs(const Graph& graph, const Arcs& arcs, const nb::tuple& names);

nb::object apply(Arithmetic::Operator op, nb::handle a, nb::handle b);

// Runs the part of the program that the `wanted` numbers depend on.
std::vector<nb::object> evaluate(const Arithmetic& arithmetic, const std::vector<Number>& wanted);

// Most significant first.
std::vector<std::uint64_t> to_limbs(nb::handle integer);

}  // namespace mpdag
