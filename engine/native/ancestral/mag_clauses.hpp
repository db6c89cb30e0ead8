// The clauses whose models are the MAGs of a class.
#pragma once

#include <optional>

#include "ancestral/clauses.hpp"

namespace mpdag {

// Over the circles of a class's own PAG. No edge has two tails, and a triangle's two arrows in a
// row make the third: that keeps the graph ancestral. No circle becomes a collider that is
// unshielded or discriminated: that keeps it maximal, and in the class (Venkateswaran and Perković
// 2024). None if they would be more than `most`.
std::optional<Clauses> mag_clauses(const Graph& skeleton, const Marks& own, std::size_t most);

}  // namespace mpdag
