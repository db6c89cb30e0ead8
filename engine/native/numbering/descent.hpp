// From a number to its DAG, and back. The bindings supply integers of any size.
#pragma once

#include "numbering/part.hpp"
#include "numbering/row_kernels.hpp"

namespace mpdag {

using Word = std::uint64_t;
using Words = std::vector<Word>;

// Consecutive DAGs, few enough for a machine word: a fixed row, and the digits of some parts.
struct Window {
  Words row;
  Parts parts;
  Size size = 1;
  Size offset = 0;  // of the DAG that was asked for
};

// `Integer` has +, -, *, <, `divided_by` for a quotient and remainder, and `size()`. It converts
// from a Size, and `value_of` gives it for a Number.
template <class Integer>
class Descent {
 public:
  using Values = std::function<Integer(Number)>;

  Descent(Ledger& ledger, std::size_t width, Values value_of)
      : ledger_(ledger), width_(width), value_of_(std::move(value_of)) {}

  // The row of a number below the root's count.
  Words row_at(Part& root, Integer number) {
    row_.assign((width_ + 63) / 64, 0);
    waiting_.push_back({&root, std::move(number)});
    settle();
    return std::move(row_);
  }

  // The window around a number. It follows the last digit down until what is left is small.
  Window window_at(Part& root, Integer number) {
    row_.assign((width_ + 63) / 64, 0);
    Window window;
    window.parts = {&root};
    while (!window.parts.empty() && window.parts.back()->size() == kLarge) {
      step(*window.parts.back(), number);
      const Parts& parts = outcome_.parts;
      const auto [kept, size] = last_digits(parts);
      auto [rest, own] = number.divided_by(size);
      window.parts.assign(parts.begin() + kept, parts.end());
      share_out(std::span(parts).first(kept), std::move(rest));
      number = std::move(own);
    }
    settle();
    for (Part* part : window.parts) window.size *= part->size();
    window.offset = number.size();
    window.row = std::move(row_);
    return window;
  }

  // The number of the ledger's row, or nothing if the row is no DAG of the class.
  std::optional<Integer> number_of(Part& root) {
    row_.assign((width_ + 63) / 64, 0);
    std::vector<Reading> stack;
    for (Part* next = &root;;) {
      if (FreeOrders* const orders = next ? next->as_free_orders() : nullptr) {
        orders->copies_of_row(copies_);
        take_all(*orders);
        stack.push_back({number_of_copies(), Integer(0), {}});
      } else if (next != nullptr) {
        const std::optional<Turn> turn = next->turn_of();
        if (!turn) return std::nullopt;
        const auto [before, each] = bounds_of(*next, turn->branch);
        if (each.size() == 0) return std::nullopt;
        take(*next, *turn);
        stack.push_back({before + each * Integer(turn->copy), Integer(0), outcome_.parts});
      }
      Reading& top = stack.back();
      next = top.done < top.parts.size() ? top.parts[top.done] : nullptr;
      if (next != nullptr) continue;
      Integer number = top.start + top.digits;
      stack.pop_back();
      if (stack.empty()) return is_the_row() ? std::optional(number) : std::nullopt;
      Reading& above = stack.back();
      above.digits = above.digits * value_of_(above.parts[above.done++]->count()) + number;
    }
  }

 private:
  struct Waiting {
    Part* part;
    Integer number;
  };

  // A turn whose parts are being numbered.
  struct Reading {
    Integer start, digits;
    Parts parts;
    std::size_t done = 0;
  };

  // How many come before a branch, and how many each of its turns has.
  std::pair<Integer, Integer> bounds_of(Part& part, std::int32_t branch) {
    Integer before = branch == 0 ? Integer(0) : value_of_(part.cumulative(branch - 1));
    const Integer all = value_of_(part.cumulative(branch)) - before;
    return {std::move(before), all.divided_by(Integer(part.copies(branch))).first};
  }

  void take(Part& part, Turn turn) {
    unfold(ledger_, part, turn, outcome_);
    set_ones();
  }

  void take_all(FreeOrders& orders) {
    outcome_.ones.clear();
    orders.take_all(copies_, outcome_);
    ledger_.pulse.beat(copies_.size() * copies_.size());
    set_ones();
  }

  void set_ones() {
    for (Column column : outcome_.ones) row_[word_of(column)] |= bit_of(column);
  }

  // The copies are digits whose bases fall to 1. Those that fit a word share one long operation.
  Integer number_of_copies() const {
    Integer number(0);
    for (std::size_t at = 0, end = copies_.size(); at < end;) {
      Size size = 1, digits = 0;
      for (; at < end && end - at < kLarge / size; ++at) {
        size *= end - at;
        digits = digits * (end - at) + copies_[at];
      }
      number = number * Integer(size) + Integer(digits);
    }
    return number;
  }

  void find_copies(std::size_t count, Integer number) {
    copies_.resize(count);
    for (std::size_t base = 1; base <= count;) {
      Size size = 1;
      std::size_t end = base;
      while (end <= count && end < kLarge / size) size *= end++;
      auto [rest, own] = number.divided_by(Integer(size));
      for (Size digits = own.size(); base < end; digits /= base++) {
        copies_[count - base] = static_cast<std::int32_t>(digits % base);
      }
      number = std::move(rest);
    }
  }

  // Takes the turn that holds the number, and leaves the number within that turn.
  void step(Part& part, Integer& number) {
    const auto branch = first_branch(part, [&](Number sum) { return number < value_of_(sum); });
    const auto [before, each] = bounds_of(part, branch);
    auto [copy, rest] = (number - before).divided_by(each);
    number = std::move(rest);
    take(part, {branch, static_cast<std::int32_t>(copy.size())});
  }

  // The last part if it is large, and else as many as fit a word: where they begin, and their size.
  std::pair<std::size_t, Integer> last_digits(std::span<Part* const> parts) {
    if (!parts.empty() && parts.back()->size() == kLarge) {
      return {parts.size() - 1, value_of_(parts.back()->count())};
    }
    std::size_t begin = parts.size();
    Size size = 1;
    while (begin > 0 && parts[begin - 1]->size() < kLarge / size) size *= parts[--begin]->size();
    return {begin, Integer(size)};
  }

  // Gives each part its digit. Small parts share one division of the long number.
  void share_out(std::span<Part* const> parts, Integer number) {
    while (!parts.empty()) {
      const auto [begin, size] = last_digits(parts);
      auto [rest, own] = number.divided_by(size);
      for (std::size_t at = parts.size() - 1; at > begin; --at) {
        auto [higher, digit] = own.divided_by(Integer(parts[at]->size()));
        waiting_.push_back({parts[at], std::move(digit)});
        own = std::move(higher);
      }
      waiting_.push_back({parts[begin], std::move(own)});
      number = std::move(rest);
      parts = parts.first(begin);
    }
  }

  void settle() {
    while (!waiting_.empty()) {
      Waiting next = std::move(waiting_.back());
      waiting_.pop_back();
      if (FreeOrders* const orders = next.part->as_free_orders()) {
        find_copies(orders->node_count(), std::move(next.number));
        take_all(*orders);
      } else {
        step(*next.part, next.number);
        share_out(outcome_.parts, std::move(next.number));
      }
    }
  }

  bool is_the_row() const {
    Flags cells(width_ + kOvershoot);
    kernels().spread(row_.data(), 1, width_, cells.data());
    return std::equal(ledger_.row.begin(), ledger_.row.end(), cells.data());
  }

  Ledger& ledger_;
  std::size_t width_;
  Values value_of_;
  Words row_;
  Outcome outcome_;
  FreeOrders::Copies copies_;
  std::vector<Waiting> waiting_;
};

}  // namespace mpdag
