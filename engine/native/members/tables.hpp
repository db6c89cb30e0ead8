// Counts by tally, and their sums of products.
#pragma once

#include "members/circuit.hpp"
#include "members/tallies.hpp"

namespace mpdag {

// Thrown when the tables would pass their limit.
struct TablesTooLarge {};

struct Entry {
  Tally tally;
  Number count;
  Gate gate;
};
using Table = std::vector<Entry>;

inline const Table kUnitTable{{0, kOne, kUnit}};

// Gathers products of tables, and adds those with the same tally.
class TableSum {
 public:
  TableSum(Circuit& circuit, bool keeps_terms, std::size_t& products_left)
      : circuit_(circuit), keeps_terms_(keeps_terms), products_left_(products_left) {}

  // Both hold for all the tables up to the next start.
  void start(const TallyLayout& layout, Closing closing = {}) {
    assert(products_.empty());
    layout_ = &layout;
    closing_ = std::move(closing);
    with_wishes_.clear();
  }
  void add(const Table& a, const Table& b, Tally more = 0, std::int32_t choice = kNone);
  Table finish();

 private:
  struct Product {
    Tally tally;
    Term term;
  };

  std::int32_t choice_with_wishes(std::int32_t choice, std::uint64_t granted);

  Circuit& circuit_;
  bool keeps_terms_;
  std::size_t& products_left_;
  const TallyLayout* layout_ = nullptr;
  Closing closing_;
  std::map<std::pair<std::int32_t, std::uint64_t>, std::int32_t> with_wishes_;
  std::vector<Product> products_;
  Pulse pulse_;
};

}  // namespace mpdag
