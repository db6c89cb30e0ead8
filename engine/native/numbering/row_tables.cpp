#include "numbering/row_tables.hpp"

#include <cassert>

#include "numbering/row_kernels.hpp"

namespace mpdag {
namespace {

// A table should fit the fastest cache. Longer ones cost more to make than they save.
constexpr Size kMostRows = 512, kMostWords = 2048;

}  // namespace

RowTables::RowTables(Ledger& ledger, std::size_t width, std::size_t most_bytes)
    : ledger_(ledger),
      words_((width + 63) / 64),
      most_bytes_(most_bytes),
      most_rows_(std::min(kMostRows, kMostWords / std::max<Size>(words_, 1))) {
  RowSet& unit = sets_.emplace_back(RowSet{1});
  unit.table = std::make_unique<Word[]>(words_ + 1);
  unit.is_ready = true;
}

RowSet* RowTables::set_of(Part& part) {
  assert(part.size() < kLarge);
  RowSet*& set = of_part_[&part];
  if (set == nullptr) set = &sets_.emplace_back(RowSet{part.size(), &part});
  return set;
}

// The parts nest from the last, so that the last few can share a table.
RowSet* RowTables::product_of(std::span<Part* const> parts) {
  if (parts.empty()) return &sets_.front();
  RowSet* inner = set_of(*parts.back());
  for (std::size_t at = parts.size() - 1; at-- > 0;) {
    RowSet* const outer = set_of(*parts[at]);
    RowSet*& both = of_pair_[{outer, inner}];
    if (both == nullptr) {
      both = &sets_.emplace_back(RowSet{outer->size * inner->size});
      both->products.push_back({both->size, {}, outer, inner});
      ledger_.bytes += sizeof(RowSet) + 2 * sizeof(RowProduct);
    }
    inner = both;
  }
  return inner;
}

void RowTables::list_products(RowSet& set) {
  if (!set.products.empty()) return;
  Part& part = *set.part;
  set.products.reserve(std::max(part.branch_count(), part.copies(0)));
  Size before = 0;
  for (std::int32_t branch = 0; branch < part.branch_count(); ++branch) {
    const std::int32_t copies = part.copies(branch);
    const Size each = (ledger_.size(part.cumulative(branch)) - before) / copies;
    for (std::int32_t copy = 0; each > 0 && copy < copies; ++copy) {
      before += each;
      set.products.push_back({before, {branch, copy}});
    }
  }
  assert(before == set.size);
  ledger_.bytes += 2 * sizeof(RowSet) + sizeof(RowProduct) * set.products.size();
}

void RowTables::visit(RowSet& set, RowProduct& product) {
  if (product.outer != nullptr) return;
  unfold(ledger_, *set.part, product.turn, outcome_);
  auto& [ones, parts] = outcome_;
  if (words_ > 1) std::ranges::sort(ones);
  for (Column column : ones) {
    if (product.patches.empty() || product.patches.back().word != word_of(column)) {
      product.patches.push_back({word_of(column), 0});
    }
    product.patches.back().bits |= bit_of(column);
  }
  ledger_.bytes += sizeof(Patch) * (1 + product.patches.capacity());
  const std::size_t outer_parts = parts.size() > 1 ? 1 : 0;
  product.inner = product_of(std::span(parts).subspan(outer_parts));
  product.outer = product_of(std::span(parts).first(outer_parts));
  assert(product.outer->size * product.inner->size == product.end - set.start_of(&product));
}

// It recurses no deeper than a table has rows and a clique has nodes.
void RowTables::tabulate(RowSet& set) {
  if (set.table != nullptr) return;
  list_products(set);
  std::unique_ptr<Word[]> table(new Word[set.size * words_ + 1]);
  ledger_.bytes += sizeof(Word) * set.size * words_;
  ledger_.pulse.beat(set.size);
  Word* to = table.get();
  Words prefix(words_);
  for (RowProduct& product : set.products) {
    visit(set, product);
    tabulate(*product.outer);
    tabulate(*product.inner);
    for (Size row = 0; row < product.outer->size; ++row) {
      std::copy_n(&product.outer->table[row * words_], words_, prefix.begin());
      for (const auto [word, bits] : product.patches) prefix[word] |= bits;
      kernels().join(prefix.data(), product.inner->table.get(), product.inner->size, words_, to);
      to += product.inner->size * words_;
    }
  }
  set.table = std::move(table);
  set.is_ready = true;
}

void RowTables::prepare(Range range) {
  RowSet& set = *range.set;
  if (set.is_ready) return;
  if (set.size <= most_rows_ && ledger_.bytes < most_bytes_) return tabulate(set);
  set.is_ready = range.end - range.begin == set.size;
  list_products(set);
  for (auto at = set.product_at(range.begin) - set.products.data(); at < size_of(set.products);
       ++at) {
    RowProduct& product = set.products[at];
    const Size start = set.start_of(&product);
    if (start >= range.end) break;
    visit(set, product);
    const Size first = std::max(range.begin, start) - start;
    const Size last = std::min(range.end, product.end) - start - 1;
    const Size inner = product.inner->size;
    waiting_.push_back({product.outer, first / inner, last / inner + 1});
    if (last - first + 1 >= inner) {
      waiting_.push_back({product.inner, 0, inner});
    } else if (first / inner == last / inner) {
      waiting_.push_back({product.inner, first % inner, last % inner + 1});
    } else {
      waiting_.push_back({product.inner, first % inner, inner});
      waiting_.push_back({product.inner, 0, last % inner + 1});
    }
  }
}

const RowSet& RowTables::prepared(const Window& window, Size offset, Size count) {
  assert(count > 0 && offset + count <= window.size);
  RowSet* const whole = product_of(window.parts);
  for (waiting_.assign(1, {whole, offset, offset + count}); !waiting_.empty();) {
    const Range next = waiting_.back();
    waiting_.pop_back();
    prepare(next);
  }
  return *whole;
}

}  // namespace mpdag
