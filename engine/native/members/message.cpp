#include "members/message.hpp"

namespace mpdag {

void Message::follow(const Counters& counters, std::int32_t index, std::int32_t eliminated) {
  const Counter& counter = counters.all[index];
  open[index] += eliminated;
  assert(open[index] <= counter.member_count);
  if (!layout.admit(index, counter)) throw TablesTooLarge{};
  if (counter.owner != kNone) follow(counters, counter.owner, 0);
}

void Message::follow_those_of(const Counters& counters, const Message& child) {
  for (const auto& [index, eliminated] : child.open) follow(counters, index, eliminated);
}

Closing Message::close(const Counters& counters) {
  Closing closing;
  std::vector<std::int32_t> done;
  // Parts have the higher numbers. They come first, since one may complete its owner.
  for (auto entry = open.rbegin(); entry != open.rend(); ++entry) {
    const auto [index, eliminated] = *entry;
    const Counter& counter = counters.all[index];
    if (eliminated < counter.member_count) continue;
    done.push_back(index);
    closing.dropped |= layout.mask(index);
    if (counter.wish != kNone) {
      closing.wishes.push_back({layout.test(index, counter), counter.wish});
      continue;
    }
    if (counter.owner == kNone) {
      closing.required |= layout.success(index);
      continue;
    }
    assert(counter.owner < index);
    ++open.at(counter.owner);
    Tally if_met = layout.success(counter.owner), if_not = layout.failure(counter.owner);
    if (!counter.is_wanted) std::swap(if_met, if_not);
    closing.outcomes.push_back({layout.test(index, counter), if_met, if_not});
  }
  for (auto index : done) open.erase(index);
  return closing;
}

std::vector<Table> Message::tables_for(const Message& parent) && {
  const auto converted = parent.layout.converter_from(layout);
  for (Table& table : by_first) {
    for (Entry& entry : table) entry.tally = converted(entry.tally);
  }
  return std::move(by_first);
}

}  // namespace mpdag
