// One step of an elimination: from the messages of a node's children to its own.
//
// The bag is the node's separator and then the node itself. It is a clique, so a DAG orders it.
// The message needs, for each set P of the separator that precedes the subtree, the ways to order
// the rest of the bag and to orient the subtree. After P, the order grows step by step. In a step,
// either one node of the bag comes next, or a child *acts*: its subtree gives parents to all that
// is left of its separator, and so orders those nodes. A child that has lost the chance to act
// lies wholly after its separator.
//
// Take the path a -- b -- c, with c below b below a. The bag of c is {b, c}.
//   P = {b}: c comes next, so b -> c. One way.
//   P = {}:  c comes first and b follows, so c -> b. One way.
// The bag of b is {a, b}, and its child c has the separator {b}.
//   P = {a}: b comes next, so a -> b. Now a is placed and lies outside c's separator, so c cannot
//            act, as c -> b <- a would be a new collider. One way.
//   P = {}:  either b comes first and c is passed over, or c acts. Then a follows. Two ways.
// The bag of a is {a}. Either a comes first, in one way, or b acts, in two: three DAGs.
#pragma once

#include <deque>
#include <unordered_map>

#include "members/message.hpp"

namespace mpdag {

using Mask = std::uint32_t;  // a bit for each node of a bag

constexpr std::size_t kWidestSeparator = 22;

template <class Visit>
void each_bit(Mask mask, Visit visit) {
  for (; mask != 0; mask &= mask - 1) visit(std::countr_zero(mask));
}

// What all the bags of one elimination share.
struct Workshop {
  const Closed& graph;
  const Counters& counters;
  Circuit& circuit;
  bool keeps_terms;
  TableSum sum;      // builds the table in hand
  TableSum product;  // multiplies two of its factors meanwhile
};

class Bag {
 public:
  struct Child {
    const Nodes& separator;
    Message message;
  };

  Bag(Workshop& workshop, Nodes nodes, std::vector<Child> children);

  Message eliminate() &&;

 private:
  // The children that share a separator. At most one of them acts.
  struct Group {
    Mask separator;
    std::vector<Table> by_first;

    const Table& idle() const { return by_first.back(); }
    // It can still act while all that is placed lies in its separator, and leaves some of it.
    bool waits_after(Mask placed) const {
      return (placed & ~separator) == 0 && placed != separator;
    }
  };

  // After `placed`, the nodes of `next` come. Only a group that acts places more than one.
  struct Step {
    Mask placed, next;
    const Group* acting;
  };

  // The arrows that a step decides.
  struct Arrows {
    Tally tally = 0;
    bool are_possible = true;
  };

  void load_arcs();
  void add_child(Child child);
  void merge(Group& group, const std::vector<Table>& more);
  Table times(const Table& a, const Table& b);

  bool can_lead(Mask first, Mask among) const;
  Table continuations(Mask placed, Mask free);
  void take(Step step);
  void direct(Mask tails, Mask heads, Arrows& arrows);
  std::size_t passed_over(Mask before, Mask after, const Group* acting);

  Workshop& workshop_;
  Nodes nodes_;
  std::int32_t size_;
  Mask own_, separator_;
  Message message_;

  Arcs arcs_;                   // by tail and head
  std::vector<Tally> tallies_;  // what each of those adds
  std::vector<Mask> parents_;   // by the arrows that the graph has already
  std::vector<Group> groups_;

  // The ways to finish, by what is placed of the separator once the node itself is.
  std::vector<Table> completions_;
  // Products of idle groups, which share their prefixes. The first is the empty product.
  std::deque<Table> products_{kUnitTable};
  std::unordered_map<std::size_t, std::size_t> longer_product_;
};

}  // namespace mpdag
