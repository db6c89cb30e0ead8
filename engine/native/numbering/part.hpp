// A class as sums of products, which unfold only where they are visited.
//
// A part is a set of orientations of some edges. It is a sum of turns, one after the other. A turn
// directs some edges and leaves some independent parts, whose numbers are the digits of its own.
// That numbers the DAGs: see descent.hpp for one DAG, and row_tables.hpp for many.
#pragma once

#include <functional>
#include <optional>

#include "graph/graph.hpp"
#include "support/arithmetic.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

using Column = std::int32_t;  // the place of an edge in a row, where 1 means upwards
using Columns = std::vector<Column>;
using Size = std::uint64_t;  // a count, or kLarge for all from there on

constexpr Size kLarge = Size{1} << 62;

// A branch stands for some turns that differ only by a symmetry, and so are equally large.
struct Turn {
  std::int32_t branch = 0, copy = 0;
};

class Part;
using Parts = std::vector<Part*>;

struct Outcome {
  Columns ones;
  Parts parts;
};

// What the parts of one class share. It owns them.
struct Ledger {
  Size size(Number number) const {
    return number.is_small() ? std::min(number.bits, kLarge) : size_of_deferred(number);
  }

  template <class Kind, class... Arguments>
  Kind* make(Arguments&&... arguments) {
    auto part = std::make_unique<Kind>(*this, std::forward<Arguments>(arguments)...);
    bytes += sizeof(Kind);
    return static_cast<Kind*>(parts.emplace_back(std::move(part)).get());
  }

  Arithmetic arithmetic;
  std::function<Size(Number)> size_of_deferred;
  std::size_t budget = 0;  // as in CountOptions
  Pulse pulse;
  std::vector<std::unique_ptr<Part>> parts;
  std::size_t bytes = 0;  // roughly, of all that has unfolded

  // The row of 0 and 1 that `turn_of` looks at. Parts keep what they work out until `reading`
  // changes.
  std::span<const std::uint8_t> row;
  std::uint64_t reading = 0;
};

// All orders of n nodes. Their turns are a choice among n copies, then among n - 1, and so on. One
// DAG can take all those turns at once, and needs none of the parts between them.
class FreeOrders {
 public:
  using Copies = std::vector<std::int32_t>;  // that of the first turn comes first

  virtual std::size_t node_count() const = 0;
  virtual void take_all(const Copies& copies, Outcome& outcome) = 0;
  // Those that the ledger's row takes. If the row is not in this part, they are any.
  virtual void copies_of_row(Copies& copies) = 0;

 protected:
  ~FreeOrders() = default;
};

class Part {
 public:
  explicit Part(Ledger& ledger) : ledger_(ledger) {}
  virtual ~Part() = default;

  Number count() const { return count_; }
  Size size() {
    if (size_ == 0) size_ = ledger_.size(count_);
    return size_;
  }

  virtual std::int32_t branch_count() { return 1; }
  // The orientations of this branch and of the earlier ones. A branch may have none.
  virtual Number cumulative(std::int32_t) { return count_; }
  virtual std::int32_t copies(std::int32_t) { return 1; }
  // True only if it has one turn. It may be false where that is dear to find out.
  virtual bool has_one_turn() { return branch_count() == 1; }
  virtual void take(Turn turn, Outcome& outcome) = 0;
  // The turn that the ledger's row takes. If the row is not in this part, it is any or none.
  virtual std::optional<Turn> turn_of() { return Turn{}; }
  // Null unless the part is all orders of some nodes.
  virtual FreeOrders* as_free_orders() { return nullptr; }

 protected:
  Ledger& ledger_;
  Number count_;

 private:
  Size size_ = 0;
};

// The first branch that reaches past a number. `is_past` says that of a cumulative count.
template <class Test>
std::int32_t first_branch(Part& part, Test is_past) {
  std::int32_t low = 0, high = part.branch_count() - 1;
  while (low < high) {
    const std::int32_t middle = low + (high - low) / 2;
    if (is_past(part.cumulative(middle))) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

// Takes a turn, and all that it leaves no choice about. The parts that remain come with the
// smallest first. So the last digit, which changes fastest, has the longest runs.
inline void unfold(Ledger& ledger, Part& part, Turn turn, Outcome& outcome) {
  outcome.ones.clear();
  outcome.parts.clear();
  part.take(turn, outcome);
  std::size_t kept = 0;
  for (std::size_t at = 0; at < outcome.parts.size(); ++at) {
    Part& inner = *outcome.parts[at];
    if (inner.has_one_turn()) {
      inner.take({}, outcome);
    } else if (inner.size() == 1) {
      inner.take({first_branch(inner, [&](Number sum) { return ledger.size(sum) > 0; })}, outcome);
    } else {
      outcome.parts[kept++] = &inner;
    }
  }
  ledger.pulse.beat(8 * outcome.parts.size() + outcome.ones.size());
  outcome.parts.resize(kept);
  if (!std::ranges::is_sorted(outcome.parts, {}, &Part::size)) {
    std::ranges::stable_sort(outcome.parts, {}, &Part::size);
  }
}

// A graph whose edges have columns. An edge that is decided elsewhere has kNone.
struct Layout {
  void add_arrow(Arc arc, Outcome& outcome) const {
    const Column column = (*columns)[edge_of(arc)];
    if (is_upward(arc) && column != kNone) outcome.ones.push_back(column);
  }
  // Whether an arc is an arrow: of the graph, or else of the row.
  bool holds(Arc arc, std::span<const std::uint8_t> row) const {
    if (!graph.is_open(arc)) return graph.is_arrow(arc);
    return (row[(*columns)[edge_of(arc)]] != 0) == is_upward(arc);
  }

  // By node, how many parents the graph and the ledger's row give it.
  const std::vector<std::int32_t>& parent_counts(const Ledger& ledger) const {
    if (std::exchange(reading, ledger.reading) == ledger.reading) return counted_parents;
    counted_parents.assign(graph.node_count(), 0);
    for (Edge edge = 0, end = graph.edge_count(); edge < end; ++edge) {
      ++counted_parents[graph.head(arc_of(edge, holds(arc_of(edge, true), ledger.row)))];
    }
    return counted_parents;
  }

  Graph graph;
  std::shared_ptr<const Columns> columns;  // by edge; every open edge has one
  mutable std::uint64_t reading = 0;
  mutable std::vector<std::int32_t> counted_parents = {};
};

}  // namespace mpdag
