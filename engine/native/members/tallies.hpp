// How far some demands are met, packed into one word.
#pragma once

#include <bit>
#include <map>

#include "members/demand.hpp"

namespace mpdag {

using Tally = std::uint64_t;

// A demand for one arrow has a bit that says it is met. Any other counts its arrows that point the
// wrong way, under a guard bit that shows when those are too many.
class TallyLayout {
 public:
  // False if the word is full.
  bool admit(std::int32_t index, const Demand& demand) {
    if (fields_.contains(index)) return true;
    const auto spare = static_cast<Tally>(size_of(demand.arcs) - demand.needed);
    const int bits = demand.needed == 1 ? 0 : static_cast<int>(std::bit_width(spare));
    if (used_ + bits >= 64) return false;
    fields_[index] = {used_, (Tally{2} << bits) - 1};
    if (demand.needed == 1) {
      flags_ |= Tally{1} << used_;
    } else {
      guards_ |= Tally{1} << (used_ + bits);
      bias_ |= ((Tally{1} << bits) - 1 - spare) << used_;
    }
    used_ += bits + 1;
    return true;
  }

  Tally one(std::int32_t index) const { return Tally{1} << fields_.at(index).shift; }
  Tally mask(std::int32_t index) const { return fields_.at(index).mask * one(index); }
  Tally flags() const { return flags_; }

  // False if a demand can no longer be met. Then the tally means nothing.
  bool add(Tally& tally, Tally more) const {
    tally = ((tally | more) & flags_) | ((tally & ~flags_) + (more & ~flags_));
    return ((tally + bias_) & guards_) == 0;
  }

  // A function that moves the fields of `other` that this layout has too.
  auto converter_from(const TallyLayout& other) const {
    std::vector<std::pair<Field, int>> moves;
    for (const auto& [index, field] : other.fields_) {
      if (fields_.contains(index)) moves.emplace_back(field, fields_.at(index).shift);
    }
    return [moves](Tally tally) {
      Tally moved = 0;
      for (const auto& [from, to] : moves) moved |= ((tally >> from.shift) & from.mask) << to;
      return moved;
    };
  }

 private:
  struct Field {
    int shift;
    Tally mask;
  };

  std::map<std::int32_t, Field> fields_;
  int used_ = 0;
  Tally flags_ = 0, guards_ = 0, bias_ = 0;
};

}  // namespace mpdag
