// How far some demands are met, packed into one word.
#pragma once

#include <bit>
#include <cassert>
#include <map>

#include "members/demand.hpp"

namespace mpdag {

using Tally = std::uint64_t;

// A demand, a bundle or a wish, as an elimination follows it. A bundle needs one of its arcs, and a
// wish all of its demands. The outcome of each such part is a member of its owner.
struct Counter {
  std::int32_t member_count, needed;
  std::int32_t owner = kNone;
  bool is_wanted = true;
  bool may_fail = false;
  Edge wish = kNone;  // for a wish, its edge
};

// An owner comes before its parts.
struct Counters {
  Counters(const Demands& demands, const Wishes& wishes, Edge edge_count) : of_arc(2 * edge_count) {
    for (const Demand& demand : demands) add({demand.member_count(), demand.needed}, demand.arcs);
    for (std::int32_t owner = 0; owner < size_of(demands); ++owner) {
      add_bundles(demands[owner], owner);
    }
    for (const Demands& wish : wishes) {
      const std::int32_t owner =
          add({size_of(wish), size_of(wish), kNone, true, true, edge_count++}, {});
      for (const Demand& demand : wish) {
        add_bundles(demand,
                    add({demand.member_count(), demand.needed, owner, true, true}, demand.arcs));
      }
    }
  }

  std::vector<Counter> all;
  std::vector<std::vector<std::int32_t>> of_arc;

 private:
  std::int32_t add(Counter counter, const Arcs& arcs) {
    for (Arc arc : arcs) of_arc[arc].push_back(size_of(all));
    all.push_back(counter);
    return size_of(all) - 1;
  }

  void add_bundles(const Demand& demand, std::int32_t owner) {
    for (const Bundle& bundle : demand.bundles) {
      add({size_of(bundle.arcs), 1, owner, bundle.is_wanted}, bundle.arcs);
    }
  }
};

// Whether a counter is met: its field lies between two values.
struct Test {
  Tally mask, least, most;

  bool passes(Tally tally) const { return least <= (tally & mask) && (tally & mask) <= most; }
};

// A counter that needs one member has a flag that says it is met. Any other counts its members
// that fail, under a guard bit that shows when those are too many, unless it may fail.
class TallyLayout {
 public:
  // False if the word is full.
  bool admit(std::int32_t index, const Counter& counter) {
    assert(1 <= counter.needed && counter.needed <= counter.member_count);
    if (fields_.contains(index)) return true;
    const auto spare =
        static_cast<Tally>(counter.member_count - (counter.may_fail ? 0 : counter.needed));
    const int bits = counter.needed == 1 ? 0 : static_cast<int>(std::bit_width(spare));
    if (used_ + bits >= 64) return false;
    fields_[index] = {used_, (Tally{2} << bits) - 1};
    if (counter.needed == 1) {
      flags_ |= Tally{1} << used_;
    } else {
      guards_ |= Tally{1} << (used_ + bits);
      bias_ |= ((Tally{1} << bits) - 1 - spare) << used_;
    }
    used_ += bits + 1;
    return true;
  }

  // What a member of this counter adds where it holds, and where it fails.
  Tally success(std::int32_t index) const { return one(index) & flags_; }
  Tally failure(std::int32_t index) const { return one(index) & ~flags_; }
  Tally mask(std::int32_t index) const { return fields_.at(index).mask * one(index); }

  Test test(std::int32_t index, const Counter& counter) const {
    if (counter.needed == 1) return {mask(index), one(index), one(index)};
    return {mask(index), 0, one(index) * (counter.member_count - counter.needed)};
  }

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

  Tally one(std::int32_t index) const { return Tally{1} << fields_.at(index).shift; }

  std::map<std::int32_t, Field> fields_;
  int used_ = 0;
  Tally flags_ = 0, guards_ = 0, bias_ = 0;
};

// What becomes of a tally when the last edges of some counters are eliminated.
struct Closing {
  // What the owner of a part gains if the part is met, and if it is not.
  struct Outcome {
    Test test;
    Tally if_met, if_not;
  };

  struct Wish {
    Test test;
    Edge edge;
  };

  std::vector<Wish> wishes;  // no more than a tally has bits
  std::vector<Outcome> outcomes;
  Tally required = 0;  // the flags of the demands that close
  Tally dropped = 0;   // the fields of all that close

  // False if a demand is not met. `granted` gets a bit for each of the wishes that is.
  bool apply(const TallyLayout& layout, Tally& tally, std::uint64_t& granted) const {
    for (const auto& [test, if_met, if_not] : outcomes) {
      if (!layout.add(tally, test.passes(tally) ? if_met : if_not)) return false;
    }
    for (std::size_t at = 0; at < wishes.size(); ++at) {
      granted |= std::uint64_t{wishes[at].test.passes(tally)} << at;
    }
    if ((tally & required) != required) return false;
    tally &= ~dropped;
    return true;
  }
};

}  // namespace mpdag
