// The parts of one bucket, from the tables of Clique-Picking.
#pragma once

#include "members/counting.hpp"
#include "numbering/part.hpp"

namespace mpdag {

// The whole bucket. The layout must outlive it.
Part* part_of_bucket(Ledger& ledger, const Layout& layout, BucketTables tables);

}  // namespace mpdag
