#include "numbering/block_parts.hpp"

#include <cassert>

#include "numbering/bucket_parts.hpp"

namespace mpdag {
namespace {

void append(const Outcome& more, Outcome& outcome) {
  outcome.ones.insert(outcome.ones.end(), more.ones.begin(), more.ones.end());
  outcome.parts.insert(outcome.parts.end(), more.parts.begin(), more.parts.end());
}

class ProductPart final : public Part {
 public:
  ProductPart(Ledger& ledger, Outcome factors) : Part(ledger), factors_(std::move(factors)) {
    std::vector<Number> counts;
    for (const Part* part : factors_.parts) counts.push_back(part->count());
    count_ = ledger.arithmetic.product(std::move(counts));
  }

  void take(Turn, Outcome& outcome) override { append(factors_, outcome); }

 private:
  Outcome factors_;
};

// A class without constraints: its arrows, and its buckets.
class PiecePart final : public Part {
 public:
  // One of many pieces makes its tables only once it is visited.
  PiecePart(Ledger& ledger, const Closed& graph, SharedColumns columns, bool is_one_of_many)
      : Part(ledger), graph_(graph), layout_{graph, std::move(columns)} {
    count_ = counted(!is_one_of_many);
  }

  void take(Turn, Outcome& outcome) override {
    if (!has_tables_) counted(true);
    append(factors_, outcome);
  }

  bool has_the_row() const {
    for (Edge edge = 0; edge < graph_.edge_count(); ++edge) {
      const Column column = (*layout_.columns)[edge];
      if (column != kNone && graph_.is_arrow(arc_of(edge, ledger_.row[column] == 0))) return false;
    }
    return true;
  }

 private:
  Number counted(bool keeps_tables) {
    ClassTables tables =
        count_class(graph_, {ledger_.budget, keeps_tables}, std::move(ledger_.arithmetic));
    ledger_.arithmetic = std::move(tables.arithmetic);
    has_tables_ = keeps_tables;
    if (!keeps_tables) return tables.count;
    for (Arc arc : graph_.arrows()) layout_.add_arrow(arc, factors_);
    for (BucketTables& bucket : tables.buckets) {
      factors_.parts.push_back(part_of_bucket(ledger_, layout_, std::move(bucket)));
    }
    return tables.count;
  }

  Closed graph_;
  Layout layout_;
  bool has_tables_ = false;
  Outcome factors_;
};

class PiecesPart final : public Part {
 public:
  PiecesPart(Ledger& ledger, const std::vector<Closed>& pieces, const SharedColumns& columns)
      : Part(ledger) {
    for (const Closed& piece : pieces) {
      ledger.pulse.beat(8 * piece.edge_count());
      pieces_.push_back(ledger.make<PiecePart>(piece, columns, pieces.size() > 1));
      count_ = cumulative_.emplace_back(ledger.arithmetic.add(count_, pieces_.back()->count()));
    }
  }

  std::int32_t branch_count() override { return size_of(pieces_); }
  Number cumulative(std::int32_t branch) override { return cumulative_[branch]; }
  void take(Turn turn, Outcome& outcome) override { pieces_[turn.branch]->take({}, outcome); }

  std::optional<Turn> turn_of() override {
    if (pieces_.size() == 1) return Turn{};
    const auto found = std::ranges::find_if(pieces_, &PiecePart::has_the_row);
    if (found == pieces_.end()) return std::nullopt;
    return Turn{static_cast<std::int32_t>(found - pieces_.begin())};
  }

 private:
  std::vector<PiecePart*> pieces_;
  std::vector<Number> cumulative_;
};

// The DAGs of a wide part that start with the nodes `front`, and in which no other node of the
// separator comes next. So some node inside does, and there is a piece for each that can.
std::vector<Closed> pieces_after(const Closed& alone, const Nodes& front, const Nodes& others) {
  const std::optional<Closed> started = alone.starting_with(front);
  assert(started);
  if (others.empty()) return {*started};
  const auto follows_the_front = [&](Node v) {
    return std::ranges::all_of(front, [&](Node first) { return alone.adjacent(first, v); });
  };
  Nodes reached = others;
  Flags is_reached = alone.flags_of(others);
  for (std::size_t at = 0; at < reached.size(); ++at) {
    for (const Neighbour w : alone.around(reached[at])) {
      if (!std::exchange(is_reached[w.node], 1) && follows_the_front(w.node)) {
        reached.push_back(w.node);
      }
    }
  }
  const Flags is_front = alone.flags_of(front);
  std::vector<Closed> pieces;
  for (Node next : std::span(reached).subspan(others.size())) {
    Arcs outwards;
    for (const Neighbour w : alone.around(next)) {
      if (!is_front[w.node]) outwards.push_back(w.arc);
    }
    if (auto piece = started->assuming(outwards)) pieces.push_back(std::move(*piece));
  }
  return pieces;
}

// What the gates of one circuit share.
class Gates {
 public:
  Gates(Ledger& ledger, const Closed& graph, std::shared_ptr<const Circuit> circuit,
        SharedColumns columns)
      : ledger_(ledger),
        graph_(graph),
        layout_{graph, std::move(columns)},
        circuit_(std::move(circuit)),
        offset_(ledger.arithmetic.adopt(circuit_->arithmetic)),
        parts_(circuit_->term_ends.size()) {}

  const Circuit& circuit() const { return *circuit_; }
  Number adopted(Number number) const { return number.shifted(offset_); }

  void take(const Term& term, Outcome& outcome);

  // Only the tallies tell some terms apart, so this looks at all that lies below.
  bool has_the_row(const Term& term) {
    if (std::exchange(reading_, ledger_.reading) != ledger_.reading) {
      holds_.assign(parts_.size(), 1);
      for (Gate gate = kUnit + 1; gate < size_of(parts_); ++gate) {
        ledger_.pulse.beat(circuit_->terms_of(gate).size());
        holds_[gate] = std::ranges::any_of(circuit_->terms_of(gate),
                                           [this](const Term& one) { return holds(one); });
      }
    }
    return holds(term);
  }

 private:
  bool holds(const Term& term) const {
    if (!holds_[term.left] || !holds_[term.right]) return false;
    if (term.choice == kNone) return true;
    const Choice& choice = circuit_->choices[term.choice];
    const auto is_arrow = [this](Arc arc) { return layout_.holds(arc, ledger_.row); };
    if (choice.part == kNone) return std::ranges::all_of(circuit_->arcs_of(choice), is_arrow);
    const WidePart& wide = circuit_->wide_parts[choice.part];
    for (std::size_t i = 0; i < wide.separator.size(); ++i) {
      const bool has_parent_inside =
          std::ranges::any_of(graph_.arcs_between(wide.inside, {wide.separator[i]}), is_arrow);
      if (has_parent_inside == ((choice.first >> i) & 1)) return false;
    }
    return true;
  }

  Part* wide_part(const Choice& choice) const {
    const WidePart& wide = circuit_->wide_parts[choice.part];
    Nodes nodes = wide.inside, front, others;
    nodes.insert(nodes.end(), wide.separator.begin(), wide.separator.end());
    std::ranges::sort(nodes);
    for (std::size_t i = 0; i < wide.separator.size(); ++i) {
      const auto own = std::ranges::lower_bound(nodes, wide.separator[i]) - nodes.begin();
      ((choice.first >> i) & 1 ? front : others).push_back(static_cast<Node>(own));
    }
    const auto [alone, edges] = graph_.induced(nodes);
    Columns columns;
    for (Edge edge : edges) columns.push_back((*layout_.columns)[edge]);
    // The edges from the front to the separator are decided outside.
    for (const Nodes* heads : {&front, &others}) {
      for (Arc arc : alone.arcs_between(front, *heads)) columns[edge_of(arc)] = kNone;
    }
    return part_of_pieces(ledger_, pieces_after(alone, front, others),
                          std::make_shared<const Columns>(std::move(columns)));
  }

  Ledger& ledger_;
  Closed graph_;
  Layout layout_;
  std::shared_ptr<const Circuit> circuit_;
  std::size_t offset_;
  Parts parts_;                                   // by gate
  std::unordered_map<std::int32_t, Part*> wide_;  // by choice
  std::uint64_t reading_ = 0;
  Flags holds_;  // by gate
};

class GatePart final : public Part {
 public:
  GatePart(Ledger& ledger, Gates& gates, Gate gate, std::unique_ptr<Gates> owned = nullptr)
      : Part(ledger),
        gates_(gates),
        terms_(gates.circuit().terms_of(gate)),
        owned_(std::move(owned)) {
    count_ = gates.adopted(terms_.back().cumulative);
  }

  std::int32_t branch_count() override { return size_of(terms_); }
  Number cumulative(std::int32_t at) override { return gates_.adopted(terms_[at].cumulative); }
  void take(Turn turn, Outcome& outcome) override { gates_.take(terms_[turn.branch], outcome); }

  std::optional<Turn> turn_of() override {
    for (std::int32_t branch = 0; branch < branch_count(); ++branch) {
      if (gates_.has_the_row(terms_[branch])) return Turn{branch};
    }
    return std::nullopt;
  }

 private:
  Gates& gates_;
  std::span<const Term> terms_;
  std::unique_ptr<Gates> owned_;  // by the root
};

void Gates::take(const Term& term, Outcome& outcome) {
  for (Gate gate : {term.left, term.right}) {
    if (gate == kUnit) continue;
    if (parts_[gate] == nullptr) parts_[gate] = ledger_.make<GatePart>(*this, gate);
    outcome.parts.push_back(parts_[gate]);
  }
  if (term.choice == kNone) return;
  const Choice& choice = circuit_->choices[term.choice];
  for (Arc arc : circuit_->arcs_of(choice)) layout_.add_arrow(arc, outcome);
  if (choice.part == kNone) return;
  Part*& wide = wide_[term.choice];
  if (wide == nullptr) wide = wide_part(choice);
  outcome.parts.push_back(wide);
}

}  // namespace

Part* part_of_pieces(Ledger& ledger, const std::vector<Closed>& pieces, SharedColumns columns) {
  assert(!pieces.empty());
  return ledger.make<PiecesPart>(pieces, columns);
}

Part* part_of_circuit(Ledger& ledger, const Closed& graph, std::shared_ptr<const Circuit> circuit,
                      SharedColumns columns) {
  const Gate root = circuit->root;
  if (root == kUnit) return part_of_product(ledger, {});
  auto gates = std::make_unique<Gates>(ledger, graph, std::move(circuit), std::move(columns));
  Gates& own = *gates;
  return ledger.make<GatePart>(own, root, std::move(gates));
}

Part* part_of_product(Ledger& ledger, Outcome factors) {
  return ledger.make<ProductPart>(std::move(factors));
}

}  // namespace mpdag
