#include "graph/conflict.hpp"

#include <numeric>

#include "graph/propagator.hpp"

namespace mpdag {
namespace {

using Positions = std::vector<std::int32_t>;

struct Shrinker {
  Propagator propagator;
  const Arcs& arcs;

  bool fits(std::span<const std::int32_t> positions) {
    return std::ranges::all_of(positions, [&](auto i) { return propagator.assume(arcs[i]); });
  }

  // `suspects` clash with what is assumed. Each call halves them, so the depth stays below 32.
  Positions shrink(std::span<const std::int32_t> suspects) {
    if (suspects.size() == 1) return {suspects[0]};
    const auto early = suspects.first(suspects.size() / 2);
    const auto late = suspects.subspan(early.size());
    const std::size_t level = propagator.trail().size();
    Positions from_late, needed;
    if (fits(early)) from_late = shrink(late);
    propagator.undo_to(level);
    if (fits(from_late)) needed = shrink(early);
    propagator.undo_to(level);
    needed.insert(needed.end(), from_late.begin(), from_late.end());
    return needed;
  }
};

}  // namespace

Positions minimal_conflict(const Closed& graph, const Arcs& arcs) {
  Positions all(arcs.size());
  std::iota(all.begin(), all.end(), 0);
  // A statement that the graph refutes alone is the easiest conflict to read.
  for (auto i : all) {
    if (graph.is_arrow(reversed(arcs[i]))) return {i};
  }
  Shrinker shrinker{Propagator(graph), arcs};
  if (shrinker.fits(all)) return {};
  shrinker.propagator.undo_to(0);
  return shrinker.shrink(all);
}

}  // namespace mpdag
