// What an eliminated subtree tells its parent.
#pragma once

#include "members/tables.hpp"

namespace mpdag {

struct Message {
  // A table for each set P of the separator that can precede the subtree, by P's bits. The last
  // is for the whole separator.
  std::vector<Table> by_first;
  // For each counter that reaches beyond the subtree, how many of its members are eliminated.
  std::map<std::int32_t, std::int32_t> open;
  TallyLayout layout;

  // Follows a counter from here on, with so many more members eliminated. Throws TablesTooLarge.
  void follow(const Counters& counters, std::int32_t index, std::int32_t eliminated);
  void follow_those_of(const Counters& counters, const Message& child);
  // Stops following the counters whose members are all eliminated.
  Closing close(const Counters& counters);
  // Gives up the tables, with their tallies in the layout of the parent.
  std::vector<Table> tables_for(const Message& parent) &&;
};

}  // namespace mpdag
