#include "members/tables.hpp"

namespace mpdag {

void TableSum::add(const Table& a, const Table& b, Tally more, std::int32_t choice) {
  if (a.size() * b.size() > products_left_) throw TablesTooLarge{};
  products_left_ -= a.size() * b.size();
  for (const Entry& x : a) {
    pulse_.beat(4 * b.size());
    Tally start = x.tally;
    if (!layout_->add(start, more)) continue;
    for (const Entry& y : b) {
      Tally tally = start;
      if (!layout_->add(tally, y.tally) || !closing_.apply(*layout_, tally)) continue;
      const Number count = circuit_.arithmetic.multiply(x.count, y.count);
      products_.push_back({tally, {x.gate, y.gate, choice, count}});
    }
  }
}

Table TableSum::finish() {
  // Stable, so that a seed gives the same sample with any standard library.
  if (!std::ranges::is_sorted(products_, {}, &Product::tally)) {
    std::ranges::stable_sort(products_, {}, &Product::tally);
  }
  Table table;
  for (auto& [tally, term] : products_) {
    if (table.empty() || table.back().tally != tally) {
      table.push_back({tally, kZero, keeps_terms_ ? size_of(circuit_.term_ends) : kUnit});
      if (keeps_terms_) circuit_.term_ends.push_back(size_of(circuit_.terms));
    }
    term.cumulative = table.back().count =
        circuit_.arithmetic.add(table.back().count, term.cumulative);
    if (!keeps_terms_) continue;
    circuit_.terms.push_back(term);
    ++circuit_.term_ends.back();
  }
  products_.clear();
  return table;
}

}  // namespace mpdag
