// Clauses over the arcs of a skeleton: propagation, listing and counting.
#pragma once

#include <optional>

#include "ancestral/marks.hpp"
#include "support/arithmetic.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

// One more than an arc that is an arrow, or the negative of that for one that is none.
using Literal = std::int32_t;
// Each ends with a 0, as in DIMACS. A variable past the arcs is a helper. No clause has two helpers
// that are not negated, so those that propagation leaves can be false, and they are never counted.
using Clauses = std::vector<Literal>;

constexpr Literal literal_of(Arc arc) { return arc + 1; }
constexpr Arc arc_in(Literal literal) { return (literal < 0 ? -literal : literal) - 1; }
constexpr Mark mark_for(Literal literal) { return literal > 0 ? kTail : kArrowhead; }
inline bool holds(const Marks& marks, Literal literal) {
  return marks[arc_in(literal)] == mark_for(literal);
}

// Unit propagation that can be undone.
class Assignment {
 public:
  Assignment(Marks marks, const Clauses& clauses);

  // Draws what the clauses force at the start. False if one fails.
  bool start();
  // False if a clause fails. Then the caller must undo it.
  bool assume(Literal literal);
  std::size_t size() const { return trail_.size(); }
  void undo_to(std::size_t size);

  // Of the arcs, and then of the helpers.
  const Marks& marks() const { return marks_; }
  Arc arc_count() const { return arc_count_; }
  std::int32_t clause_count() const { return size_of(offsets_) - 1; }
  std::span<const Literal> clause(std::int32_t k) const {
    return {literals_.data() + offsets_[k], literals_.data() + offsets_[k + 1]};
  }
  const std::vector<std::int32_t>& clauses_of(Arc arc) const { return uses_[arc]; }
  bool is_met(std::int32_t k) const;

  // The circles that unmet clauses link with `first`, nearest first. It flags them as seen.
  Arcs part_around(Arc first, Flags& is_seen) const;

 private:
  bool visit(std::int32_t k);
  bool propagate(std::size_t from);

  Arc arc_count_;
  Marks marks_;
  std::vector<Literal> literals_;
  std::vector<std::size_t> offsets_{0};
  std::vector<std::vector<std::int32_t>> uses_;
  Arcs trail_;
  Pulse pulse_;
};

struct Simplified {
  Marks marks;
  Clauses clauses;                  // those that are not met yet, over circles alone
  std::vector<std::int32_t> parts;  // for each open variable, the lowest arc of its part
};

// None if unit propagation fails.
std::optional<Simplified> simplify(Marks marks, const Clauses& clauses);

// Each way to fill in the circles that meets the clauses, once.
class ModelLister {
 public:
  ModelLister(Marks marks, const Clauses& clauses);

  std::size_t width() const { return state_.arc_count(); }
  // Writes the next rows, which are 1 for an arrow, and says how many.
  std::size_t fill(std::uint8_t* rows, std::size_t most);

 private:
  struct Decision {
    std::size_t position, trail;
  };
  bool descend();
  bool step_back();

  Assignment state_;
  Arcs order_;
  std::vector<Decision> open_;  // whose other value is still to try
  std::size_t position_ = 0;
  bool is_done_;
};

// Their number, by independent parts, each counted once. Throws OverBudget, with an arc.
Number count_models(Marks marks, const Clauses& clauses, std::size_t budget,
                    Arithmetic& arithmetic);

}  // namespace mpdag
