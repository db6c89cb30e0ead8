#include "numbering/row_kernels.hpp"

#include <array>
#include <cstring>

#if defined(__x86_64__) && defined(__GNUC__)
#define MPDAG_AVX2 __attribute__((target("avx2")))
#include <immintrin.h>
#endif

namespace mpdag {
namespace {

using Word = std::uint64_t;

// The compiler turns each of the three loops into vector code, for the target of the caller.
#ifdef __GNUC__
__attribute__((always_inline))
#endif
inline void join_rows(const Word* __restrict prefix, const Word* __restrict table, std::size_t rows,
                      std::size_t words, Word* __restrict to) {
  if (words == 1) {
    for (std::size_t row = 0; row < rows; ++row) to[row] = table[row] | prefix[0];
  } else if (words == 2) {
    for (std::size_t row = 0; row < rows; ++row) {
      to[2 * row] = table[2 * row] | prefix[0];
      to[2 * row + 1] = table[2 * row + 1] | prefix[1];
    }
  } else {
    for (std::size_t row = 0; row < rows; ++row, table += words, to += words) {
      for (std::size_t word = 0; word < words; ++word) to[word] = table[word] | prefix[word];
    }
  }
}

void join_plainly(const Word* prefix, const Word* table, std::size_t rows, std::size_t words,
                  Word* to) {
  join_rows(prefix, table, rows, words, to);
}

constexpr auto kCellsOfByte = [] {
  std::array<std::array<std::uint8_t, 8>, 256> cells{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    for (unsigned bit = 0; bit < 8; ++bit) cells[byte][bit] = (byte >> bit) & 1;
  }
  return cells;
}();

void spread_plainly(const Word* from, std::size_t rows, std::size_t width, std::uint8_t* to) {
  const std::size_t words = (width + 63) / 64;
  for (std::size_t row = 0; row < rows; ++row, from += words, to += width) {
    for (std::size_t at = 0; at < width; at += 8) {
      std::memcpy(to + at, kCellsOfByte[(from[at / 64] >> at % 64) & 255].data(), 8);
    }
  }
}

const Kernels kPlain{join_plainly, spread_plainly};

#ifdef MPDAG_AVX2

MPDAG_AVX2 void join_by_avx2(const Word* prefix, const Word* table, std::size_t rows,
                             std::size_t words, Word* to) {
  join_rows(prefix, table, rows, words, to);
}

// Rows start at odd addresses, and their stores wait for memory unless it is asked for early.
MPDAG_AVX2 void fetch_ahead_of(const std::uint8_t* cell) {
  constexpr std::uintptr_t kBytesAhead = 4096;
  // As a number, since the address may lie past the array.
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(cell) + kBytesAhead;
  __builtin_prefetch(reinterpret_cast<const void*>(address));
}

// Writes one half of a word, which is in every lane. Each of 32 bytes gets a copy of the byte that
// holds its bit, keeps that bit, and is cut to 1.
MPDAG_AVX2 void spread_half(__m256i word, char first_byte, std::size_t wanted, std::uint8_t* to) {
  const __m256i which_byte = _mm256_add_epi8(
      _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303),
      _mm256_set1_epi8(first_byte));
  const __m256i which_bit = _mm256_set1_epi64x(static_cast<long long>(0x8040201008040201));
  const __m256i bits = _mm256_and_si256(_mm256_shuffle_epi8(word, which_byte), which_bit);
  const __m256i cells = _mm256_min_epu8(bits, _mm256_set1_epi8(1));
  if (wanted > 16) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), cells);
  } else {
    _mm_storeu_si128(reinterpret_cast<__m128i*>(to), _mm256_castsi256_si128(cells));
  }
}

// A row takes `kCells` bytes, so that its loop unrolls, or any number if that is 0.
template <std::size_t kCells>
MPDAG_AVX2 void spread_rows(const Word* from, std::size_t rows, std::size_t width,
                            std::uint8_t* to) {
  const std::size_t end = kCells == 0 ? width : kCells;
  for (std::size_t row = 0; row < rows; ++row, to += width) {
    for (std::size_t at = 0; at < end; at += 64) {
      fetch_ahead_of(to + at);
      const __m256i word = _mm256_set1_epi64x(static_cast<long long>(*from++));
      spread_half(word, 0, end - at, to + at);
      if (end - at > 32) spread_half(word, 4, end - at - 32, to + at + 32);
    }
  }
}

void spread_by_avx2(const Word* from, std::size_t rows, std::size_t width, std::uint8_t* to) {
  constexpr std::array kByWidth{spread_rows<0>,  spread_rows<16>, spread_rows<32>, spread_rows<48>,
                                spread_rows<64>, spread_rows<80>, spread_rows<96>};
  const std::size_t sixteens = (width + 15) / 16;
  kByWidth[sixteens < kByWidth.size() ? sixteens : 0](from, rows, width, to);
}

Kernels best_kernels() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") ? Kernels{join_by_avx2, spread_by_avx2} : kPlain;
}

#else

Kernels best_kernels() { return kPlain; }

#endif

const Kernels kBest = best_kernels();

}  // namespace

const Kernels& kernels() { return kBest; }
const Kernels& plain_kernels() { return kPlain; }

}  // namespace mpdag
