// Writes consecutive rows of a window, on one thread or several.
#pragma once

#include "numbering/row_kernels.hpp"
#include "numbering/row_tables.hpp"
#include "support/crew.hpp"

namespace mpdag {

struct RowRequest {
  const RowSet& set;  // prepared for these rows
  const Words& prefix;
  Size offset, count;
  std::size_t width;
  bool is_packed;  // rows of whole words, or else a byte for each column
  void* to;
};

// It uses fewer threads where the rows are too few to pay for starting them.
void write_rows(const RowRequest& request, const Kernels& kernels, Crew& crew,
                std::size_t most_threads);

}  // namespace mpdag
