// The two inner loops of a listing, in plain C++ and for the processor's vector unit.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mpdag {

// `spread` may write this many bytes past its last row.
constexpr std::size_t kOvershoot = 32;

struct Kernels {
  // Writes each row of the table, joined with the prefix. A row has `words` words.
  void (*join)(const std::uint64_t* prefix, const std::uint64_t* table, std::size_t rows,
               std::size_t words, std::uint64_t* to);
  // Writes a byte for each of the first `width` bits of each row.
  void (*spread)(const std::uint64_t* from, std::size_t rows, std::size_t width, std::uint8_t* to);
};

// The best for this processor, chosen when the module loads.
const Kernels& kernels();
// They give the same bytes, on any processor.
const Kernels& plain_kernels();

}  // namespace mpdag
