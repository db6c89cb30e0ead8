#include "members/bag.hpp"

namespace mpdag {
namespace {

constexpr std::size_t kEmptyProduct = 0;

// The position of `subset` among the subsets of `mask`.
std::size_t rank_in(Mask subset, Mask mask) {
  assert((subset & ~mask) == 0);
  std::size_t rank = 0, place = 0;
  each_bit(mask, [&](int bit) { rank |= std::size_t{(subset >> bit) & 1} << place++; });
  return rank;
}

}  // namespace

Bag::Bag(Workshop& workshop, Nodes nodes, std::vector<Child> children)
    : workshop_(workshop),
      nodes_(std::move(nodes)),
      size_(size_of(nodes_)),
      own_(Mask{1} << (size_ - 1)),
      separator_(own_ - 1) {
  assert(nodes_.size() <= kWidestSeparator + 1);
  for (const Child& child : children) message_.follow_those_of(workshop_.counters, child.message);
  load_arcs();
  for (Child& child : children) add_child(std::move(child));
}

// Any arc of the bag may be decided here, but only those at the node itself are eliminated.
void Bag::load_arcs() {
  const Counters& counters = workshop_.counters;
  arcs_.assign(size_ * size_, kNone);
  parents_.assign(size_, 0);
  for (std::int32_t tail = 0; tail < size_; ++tail) {
    for (std::int32_t head = 0; head < size_; ++head) {
      if (tail == head) continue;
      const Arc arc = workshop_.graph.find_arc(nodes_[tail], nodes_[head]);
      assert(arc != kNone);
      arcs_[tail * size_ + head] = arc;
      if (workshop_.graph.is_arrow(arc)) parents_[head] |= 1U << tail;
      const bool is_eliminated = std::max(tail, head) == size_ - 1;
      for (auto index : counters.of_arc[arc]) message_.follow(counters, index, is_eliminated);
    }
  }
  tallies_.assign(arcs_.size(), 0);
  for (std::size_t at = 0; at < arcs_.size(); ++at) {
    if (arcs_[at] == kNone) continue;
    for (auto index : counters.of_arc[arcs_[at]]) tallies_[at] |= message_.layout.success(index);
    for (auto index : counters.of_arc[reversed(arcs_[at])]) {
      tallies_[at] |= message_.layout.failure(index);
    }
  }
}

void Bag::add_child(Child child) {
  Mask separator = 0;
  for (Node v : child.separator) separator |= 1U << (std::ranges::find(nodes_, v) - nodes_.begin());
  assert(separator >= own_ && separator < 2 * own_);  // within the bag, and with the node itself
  std::vector<Table> by_first = std::move(child.message).tables_for(message_);
  const auto group = std::ranges::find(groups_, separator, &Group::separator);
  if (group == groups_.end()) {
    groups_.push_back({separator, std::move(by_first)});
  } else {
    merge(*group, by_first);
  }
}

// Either the group acts and the new child is idle, or the other way round. The idle table is the
// last, so the others still see its old value.
void Bag::merge(Group& group, const std::vector<Table>& more) {
  assert(group.by_first.size() == more.size());
  TableSum& sum = workshop_.product;
  for (std::size_t first = 0; first < more.size(); ++first) {
    sum.start(message_.layout);
    sum.add(group.by_first[first], more.back());
    if (first + 1 < more.size()) sum.add(group.idle(), more[first]);
    group.by_first[first] = sum.finish();
  }
}

Table Bag::times(const Table& a, const Table& b) {
  workshop_.product.start(message_.layout);
  workshop_.product.add(a, b);
  return workshop_.product.finish();
}

// First come the ways to finish once the node itself is placed, from the fullest set backwards.
// Then, for each P, the one step that places the node.
Message Bag::eliminate() && {
  completions_.assign(own_, {});
  completions_[separator_] = kUnitTable;
  workshop_.sum.start(message_.layout);
  for (Mask placed = separator_; placed-- > 0;) {
    if (!can_lead(placed | own_, separator_)) continue;
    completions_[placed] = continuations(placed | own_, separator_ & ~placed);
  }
  workshop_.sum.start(message_.layout, message_.close(workshop_.counters));
  message_.by_first.resize(own_);
  for (Mask first = 0; first <= separator_; ++first) {
    if (can_lead(first, separator_ | own_)) message_.by_first[first] = continuations(first, own_);
  }
  return std::move(message_);
}

// Whether no arrow runs from the other nodes of `among` into `first`.
bool Bag::can_lead(Mask first, Mask among) const {
  Mask parents = 0;
  each_bit(first, [&](int i) { parents |= parents_[i]; });
  return (parents & among & ~first) == 0;
}

// Next comes one of the `free` nodes, or a group acts.
Table Bag::continuations(Mask placed, Mask free) {
  each_bit(free, [&](int i) { take({placed, 1U << i, nullptr}); });
  for (const Group& group : groups_) {
    if (group.waits_after(placed)) take({placed, group.separator & ~placed, &group});
  }
  return workshop_.sum.finish();
}

// Adds the orientations that go on with this step to the table in hand.
void Bag::take(Step step) {
  const Mask after = step.placed | step.next;
  assert((step.placed & step.next) == 0 && (after & own_) != 0);
  const Table& later = completions_[after & ~own_];
  if (later.empty()) return;

  // The arrows from P to the rest of the separator are decided outside, but those to the node here.
  const bool follows_first_set = (step.placed & own_) == 0;
  Circuit& circuit = workshop_.circuit;
  const std::int32_t begin = size_of(circuit.arcs);
  Arrows arrows;
  direct(step.next, separator_ & ~after, arrows);
  if (follows_first_set) direct(step.placed, own_, arrows);
  if (!arrows.are_possible) {
    circuit.arcs.resize(begin);
    return;
  }
  std::int32_t choice = kNone;
  if (size_of(circuit.arcs) > begin) {
    choice = size_of(circuit.choices);
    circuit.choices.push_back({begin, size_of(circuit.arcs)});
  }

  const std::size_t idle = passed_over(follows_first_set ? 0 : step.placed, after, step.acting);
  if (step.acting == nullptr) {
    workshop_.sum.add(products_[idle], later, arrows.tally, choice);
    return;
  }
  const Table& inside = step.acting->by_first[rank_in(step.placed, step.acting->separator)];
  if (idle == kEmptyProduct) {
    workshop_.sum.add(inside, later, arrows.tally, choice);
  } else {
    workshop_.sum.add(times(inside, products_[idle]), later, arrows.tally, choice);
  }
}

// Points every tail at every head. The circuit notes the arcs that were open.
void Bag::direct(Mask tails, Mask heads, Arrows& arrows) {
  each_bit(tails, [&](int tail) {
    if ((parents_[tail] & heads) != 0) arrows.are_possible = false;
    each_bit(heads, [&](int head) {
      const std::size_t at = tail * size_ + head;
      if (!message_.layout.add(arrows.tally, tallies_[at])) arrows.are_possible = false;
      if (workshop_.keeps_terms && workshop_.graph.is_open(arcs_[at])) {
        workshop_.circuit.arcs.push_back(arcs_[at]);
      }
    });
  });
}

// The product of the groups that lose their chance to act in a step, as a place in `products_`.
std::size_t Bag::passed_over(Mask before, Mask after, const Group* acting) {
  std::size_t product = kEmptyProduct;
  for (std::size_t index = 0; index < groups_.size(); ++index) {
    const Group& group = groups_[index];
    if (&group == acting || !group.waits_after(before) || group.waits_after(after)) continue;
    const std::size_t key = product * groups_.size() + index;
    const auto [longer, is_new] = longer_product_.try_emplace(key, products_.size());
    if (is_new) products_.push_back(times(products_[product], group.idle()));
    product = longer->second;
  }
  return product;
}

}  // namespace mpdag
