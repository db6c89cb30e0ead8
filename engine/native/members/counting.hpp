// Clique-Picking (Wienoebst, Bannach and Liskiewicz 2023), with arrows in a bucket (Sharma 2023).
#pragma once

#include "graph/closed.hpp"
#include "members/orders.hpp"

namespace mpdag {

// A separator that the order of a picked clique must not begin with, since an earlier clique
// already counts those orders. The ones that apply to a clique are nested, and form a list.
struct BannedPrefix {
  Link link;
  std::int32_t smaller;  // the next in the list, or kNone
  Number orders;         // of this separator, that begin with no smaller one
};

struct Pick {
  Clique clique;
  std::int32_t banned;  // the largest BannedPrefix, or kNone
  std::int32_t orders;  // the OrderSplit of the clique less the separator; kNone without arrows
  Number remainder;     // the product of the components that it leaves
  Number cumulative;    // the DAGs of this pick and of the earlier ones
};

// A subproblem: what stays undirected beyond a separator once that separator comes first.
struct Component {
  Link entry;                           // kNone for the whole bucket
  std::int32_t picks_begin, picks_end;  // one for each clique of its walk
  Number count;
};

// The tables for one bucket. The whole bucket is its last component.
struct BucketTables {
  CliqueTree tree;
  std::vector<Component> components;
  std::vector<std::int32_t> component_beyond;  // by link
  std::vector<Pick> picks;
  std::vector<BannedPrefix> banned;
  std::vector<OrderSplit> orders;
  std::vector<std::unique_ptr<CliqueOrders>> arrows;  // by clique, where they were needed
};

struct ClassTables {
  Arithmetic arithmetic;
  std::vector<BucketTables> buckets;  // empty unless kept
  Number count;
};

enum class Buckets { kAll, kWithoutArrows };

struct CountOptions {
  std::size_t budget;  // of steps, for each bucket's linear extensions
  bool keep_buckets = false;
  OrderEstimator* estimator = nullptr;  // if set, it stands in for the hard linear extensions
  Buckets buckets = Buckets::kAll;
};

// Throws OverBudget. `arithmetic` may hold earlier work, which the result's then goes on with.
ClassTables count_class(const Closed& graph, CountOptions options, Arithmetic arithmetic = {});

}  // namespace mpdag
