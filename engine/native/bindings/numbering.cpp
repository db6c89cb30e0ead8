#include "bindings/checks.hpp"
#include "bindings/integers.hpp"
#include "bindings/tables.hpp"
#include "numbering/block_parts.hpp"
#include "numbering/row_writer.hpp"

namespace mpdag {
namespace {

using Cells = nb::ndarray<const bool, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using AnyRows = nb::ndarray<nb::ndim<2>, nb::c_contig, nb::device::cpu>;
// The number of each of its edges in the whole graph, and its pieces or else its tables.
using GivenBlock = std::tuple<Edges, std::vector<Closed>, const Tables*>;

// The DAGs of a class, numbered. It unfolds as it is used, so it serves one call at a time.
class Numbering {
 public:
  // The columns are the open edges of `given`. Without blocks, the class has no constraints.
  Numbering(const Graph& given, const Closed& graph, const std::vector<GivenBlock>& blocks,
            std::size_t budget, std::size_t most_bytes)
      : graph_(graph), edges_(given.open_edges()), evaluator_(ledger_.arithmetic) {
    if (given.edge_count() != graph.edge_count()) throw nb::value_error("expected one skeleton");
    if (!graph.has_arrows_of(given)) throw nb::value_error("every open edge needs a column");
    ledger_.budget = budget;
    ledger_.size_of_deferred = [this](Number number) { return evaluator_.value_of(number).size(); };
    root_ = unlocked([&] { return part_of_product(ledger_, factors_of(blocks)); });
    count_ = evaluator_.value_of(root_->count());
    // What it keeps beyond the count may grow to the size of the count, or to the cap.
    most_bytes_ = bytes() + std::max(bytes(), most_bytes);
    tables_.emplace(ledger_, edges_.size(), ledger_.bytes + most_bytes);
  }

  nb::object count() const { return count_.object(); }
  bool is_full() const { return bytes() > most_bytes_; }

  Closed dag_at(nb::int_ number) {
    const Words row = descent().row_at(*root_, checked(std::move(number)));
    Flags cells(edges_.size() + kOvershoot);
    kernels().spread(row.data(), 1, edges_.size(), cells.data());
    return std::move(graph_.from_rows(edges_, cells.data(), 1)[0]);
  }

  nb::object number_of(const Cells& row) {
    if (row.size() != edges_.size()) throw nb::value_error("expected a cell for each column");
    const auto* const cells = reinterpret_cast<const std::uint8_t*>(row.data());
    Flags zeros_and_ones(cells, cells + row.size());
    for (std::uint8_t& cell : zeros_and_ones) cell = cell != 0;
    return number_of_cells(zeros_and_ones);
  }

  // None if it is no DAG of the class, or if its nodes are numbered in another way.
  nb::object number_of(const Graph& dag) {
    if (!dag.shares_edges_with(graph_) || !dag.has_arrows_of(graph_)) return nb::none();
    if (!dag.is_directed()) return nb::none();
    Flags cells(edges_.size());
    std::ranges::transform(edges_, cells.begin(),
                           [marks = dag.marks().data()](Edge edge) { return marks[edge] & 1; });
    return number_of_cells(cells);
  }

  // Fills the rows from a number on, or only the first of them. It says how many.
  std::size_t write(nb::int_ number, const AnyRows& rows, std::size_t threads, bool is_plain) {
    const bool is_packed = rows.dtype() == nb::dtype<Word>();
    const std::size_t width = edges_.size(), words = (width + 63) / 64;
    const bool is_aligned = reinterpret_cast<std::uintptr_t>(rows.data()) % alignof(Word) == 0;
    if ((is_packed ? !is_aligned : rows.dtype() != nb::dtype<bool>()) || rows.shape(0) == 0 ||
        rows.shape(1) != (is_packed ? words : width)) {
      throw nb::value_error("expected rows of cells or of words");
    }
    const Size offset = move_window_to(checked(std::move(number)));
    // So much takes some milliseconds, after which Ctrl-C has its turn.
    const Size most_rows = std::max<Size>(1, kMostWordsAtOnce / std::max<Size>(words, 1));
    const Size count = std::min({Size{rows.shape(0)}, window_.size - offset, most_rows});
    const RowSet& set = tables_->prepared(window_, offset, count);
    const nb::gil_scoped_release released;
    write_rows({set, window_.row, offset, count, width, is_packed, rows.data()},
               is_plain ? plain_kernels() : kernels(), crew_, threads);
    return count;
  }

 private:
  static constexpr Size kMostWordsAtOnce = 1 << 22;

  std::size_t bytes() const { return ledger_.bytes + evaluator_.bytes(); }

  Descent<Integer> descent() {
    return {ledger_, edges_.size(), [this](Number number) { return evaluator_.value_of(number); }};
  }

  nb::object number_of_cells(const Flags& cells) {
    ledger_.row = cells;
    ++ledger_.reading;
    const std::optional<Integer> number = descent().number_of(*root_);
    return number ? number->object() : nb::none();
  }

  Integer checked(nb::int_ number) const {
    Integer value(std::move(number));
    if (!(value < count_)) throw nb::index_error("no such DAG");
    return value;
  }

  // The offset of the number in the window.
  Size move_window_to(const Integer& number) {
    if (window_start_ && !(number < *window_start_)) {
      const Size offset = (number - *window_start_).size();
      if (offset < window_.size) return offset;
    }
    window_ = descent().window_at(*root_, number);
    window_start_ = number - Integer(window_.offset);
    return window_.offset;
  }

  Outcome factors_of(const std::vector<GivenBlock>& blocks) {
    Outcome factors;
    Columns columns(graph_.edge_count(), kNone);
    for (Column column = 0; column < size_of(edges_); ++column) {
      const Arc upwards = arc_of(edges_[column], true);
      if (graph_.is_open(upwards)) {
        columns[edges_[column]] = column;
      } else if (graph_.is_arrow(upwards)) {
        factors.ones.push_back(column);
      }
    }
    for (const GivenBlock& block : blocks) factors.parts.push_back(part_of(block, columns));
    if (blocks.empty()) {
      factors.parts = {
          part_of_pieces(ledger_, {graph_}, std::make_shared<Columns>(std::move(columns)))};
    }
    return factors;
  }

  Part* part_of(const GivenBlock& block, const Columns& outer_columns) {
    const auto& [edges, pieces, tables] = block;
    check_below(edges, graph_.edge_count());
    auto columns = std::make_shared<Columns>();
    for (Edge edge : edges) columns->push_back(outer_columns[edge]);
    const auto check = [&](const Closed& own) {
      const auto has_a_column = [&](Edge edge) { return (*columns)[edge] != kNone; };
      if (own.edge_count() != size_of(*columns) ||
          !std::ranges::all_of(own.open_edges(), has_a_column)) {
        throw nb::value_error("every open edge of a block needs a column");
      }
    };
    if (tables == nullptr) {
      if (pieces.empty()) throw nb::value_error("a block needs a piece");
      std::ranges::for_each(pieces, check);
      return part_of_pieces(ledger_, pieces, columns);
    }
    check(tables->graph);
    if (tables->circuit->count == kZero) throw nb::value_error("no DAG meets the demands");
    return part_of_circuit(ledger_, tables->graph, tables->circuit, columns);
  }

  Closed graph_;
  Edges edges_;  // by column
  Ledger ledger_;
  Evaluator evaluator_;
  Part* root_ = nullptr;
  Integer count_;
  std::size_t most_bytes_ = 0;
  std::optional<RowTables> tables_;
  Crew crew_;
  Window window_;
  std::optional<Integer> window_start_;
};

}  // namespace

void bind_numbering(nb::module_& m) {
  using Self = Exclusive<Numbering>;
  nb::class_<Self>(m, "Numbering")
      .def("__init__",
           [](Self* self, const Graph& given, const Closed& graph,
              const std::vector<GivenBlock>& blocks, std::size_t budget, std::size_t most_bytes) {
             new (self) Self(std::in_place, given, graph, blocks, budget, most_bytes);
           })
      .def("count", [](Self& self) { return self.use([](Numbering& n) { return n.count(); }); })
      .def("is_full", [](Self& self) { return self.use([](Numbering& n) { return n.is_full(); }); })
      .def("dag_at",
           [](Self& self, nb::int_ number) {
             return self.use([&](Numbering& n) { return n.dag_at(number); });
           })
      .def("number_of",
           [](Self& self, const Cells& row) {
             return self.use([&](Numbering& n) { return n.number_of(row); });
           })
      .def("number_of",
           [](Self& self, const Graph& dag) {
             return self.use([&](Numbering& n) { return n.number_of(dag); });
           })
      .def("write", [](Self& self, nb::int_ number, const AnyRows& rows, std::size_t threads,
                       bool is_plain) {
        return self.use([&](Numbering& n) { return n.write(number, rows, threads, is_plain); });
      });
}

}  // namespace mpdag
