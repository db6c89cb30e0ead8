// The small parts of a class, laid out for listing. The smallest keep all their rows.
#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "numbering/descent.hpp"

namespace mpdag {

struct RowSet;

// Some bits of one word of a row.
struct Patch {
  std::size_t word;
  Word bits;
};

// Each row of `outer` with each row of `inner`, and with the patches. `inner` changes fastest.
struct RowProduct {
  Size end;  // in its set
  Turn turn;
  RowSet* outer = nullptr;  // null until it is visited
  RowSet* inner = nullptr;
  std::vector<Patch> patches = {};
};

struct RowSet {
  const RowProduct* product_at(Size offset) const {
    return &*std::ranges::upper_bound(products, offset, {}, &RowProduct::end);
  }
  Size start_of(const RowProduct* product) const {
    return product == products.data() ? 0 : product[-1].end;
  }

  Size size;
  Part* part = nullptr;
  std::vector<RowProduct> products = {};
  std::unique_ptr<Word[]> table = nullptr;  // all its rows, if it has few
  bool is_ready = false;                    // all of it
};

class RowTables {
 public:
  // No table is made once the ledger has passed `most_bytes`.
  RowTables(Ledger& ledger, std::size_t width, std::size_t most_bytes);

  // The rows of the window's parts. So many of them, from `offset` on, are ready to be read, by
  // any number of threads.
  const RowSet& prepared(const Window& window, Size offset, Size count);

 private:
  struct Range {
    RowSet* set;
    Size begin, end;
  };

  RowSet* set_of(Part& part);
  RowSet* product_of(std::span<Part* const> parts);
  void list_products(RowSet& set);
  void visit(RowSet& set, RowProduct& product);
  void prepare(Range range);
  void tabulate(RowSet& set);

  Ledger& ledger_;
  std::size_t words_, most_bytes_;
  Size most_rows_;
  std::deque<RowSet> sets_;  // the first has one empty row
  std::unordered_map<const Part*, RowSet*> of_part_;
  std::map<std::pair<RowSet*, RowSet*>, RowSet*> of_pair_;
  std::vector<Range> waiting_;
  Outcome outcome_;
};

}  // namespace mpdag
