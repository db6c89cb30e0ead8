// A count as sums of products. Read backwards, it gives exact samples and every edge's share.
#pragma once

#include "graph/closed.hpp"
#include "support/interrupt.hpp"
#include "support/lots.hpp"

namespace mpdag {

using Gate = std::int32_t;
constexpr Gate kUnit = 0;  // whose value is 1

// Part of the graph that Clique-Picking counted. It meets the rest in the clique `separator`.
struct WidePart {
  Nodes separator, inside;
};

// What a term decides: some arrows, or some of a wide part's separator comes first.
struct Choice {
  std::int32_t begin, end;  // in `arcs`
  std::int32_t part = kNone, first = 0;
};

struct Term {
  Gate left, right;
  std::int32_t choice;  // or kNone
  Number cumulative;    // its value, with that of the gate's earlier terms
};

struct Circuit {
  Arithmetic arithmetic;
  bool is_counted = true;  // if not, a value says only whether it is zero
  Number count;
  std::size_t products = 0;  // the least limit under which it can be built
  std::vector<WidePart> wide_parts;
  // These stay as they are unless the terms are kept.
  Gate root = kUnit;
  std::vector<Term> terms;
  std::vector<std::int32_t> term_ends{0};  // by gate
  std::vector<Choice> choices;
  Arcs arcs;

  std::span<const Term> terms_of(Gate gate) const {
    return {terms.data() + term_ends[gate - 1], terms.data() + term_ends[gate]};
  }
  Number value(Gate gate) const { return gate == kUnit ? kOne : terms_of(gate).back().cumulative; }
  std::span<const Arc> arcs_of(const Choice& choice) const {
    return {arcs.data() + choice.begin, arcs.data() + choice.end};
  }
};

// For each edge, the DAGs in which it points upwards. It is right for the open edges that do not
// lie within a wide part and its separator. `math` must be a copy of the circuit's arithmetic.
std::vector<Number> upward_counts(const Circuit& circuit, Arithmetic& math, Edge edge_count);

// For each arc of an open edge, whether some DAG has it. The circuit must have no wide part.
Flags possible_arcs(const Circuit& circuit, Edge edge_count);

class CircuitSampler {
 public:
  CircuitSampler(const Closed& graph, std::shared_ptr<const Circuit> circuit,
                 const std::vector<std::uint32_t>& seed);

  const Arithmetic& arithmetic() const { return circuit_->arithmetic; }
  std::vector<Number> large_weights() const;
  Lots& lots() { return lots_; }

  // A row has a cell for each open edge, with 1 for upwards. Then comes one for each node of each
  // wide part's separator, with 1 if it precedes the part. The part's own edges are left at 0.
  std::size_t width() const { return part_start_.back(); }
  std::size_t fill(std::uint8_t* rows, std::size_t count);

 private:
  std::shared_ptr<const Circuit> circuit_;
  Lots lots_;
  std::vector<std::size_t> column_of_, part_start_;
  Pulse pulse_;
};

}  // namespace mpdag
