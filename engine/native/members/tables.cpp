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
      std::uint64_t granted = 0;
      if (!layout_->add(tally, y.tally) || !closing_.apply(*layout_, tally, granted)) continue;
      const Number count =
          circuit_.is_counted ? circuit_.arithmetic.multiply(x.count, y.count) : kOne;
      const auto own = closing_.wishes.empty() ? choice : choice_with_wishes(choice, granted);
      products_.push_back({tally, {x.gate, y.gate, own, count}});
    }
  }
}

std::int32_t TableSum::choice_with_wishes(std::int32_t choice, std::uint64_t granted) {
  const auto [entry, is_new] =
      with_wishes_.try_emplace({choice, granted}, size_of(circuit_.choices));
  if (is_new) {
    Arcs& arcs = circuit_.arcs;
    const Choice plain = choice == kNone ? Choice{0, 0} : circuit_.choices[choice];
    const std::int32_t begin = size_of(arcs);
    for (auto at = plain.begin; at < plain.end; ++at) arcs.push_back(Arc{arcs[at]});
    for (const Closing::Wish& wish : closing_.wishes) {
      arcs.push_back(arc_of(wish.edge, (granted & 1) != 0));
      granted >>= 1;
    }
    circuit_.choices.push_back({begin, size_of(arcs)});
  }
  return entry->second;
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
