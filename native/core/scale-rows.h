#pragma once

#include <cstddef>
#include <cstdint>

// The two inner loops of scaling, once in plain C++ and once for each set of vector instructions.
namespace capstan::scaling {

constexpr int kDownWeight = 128;
constexpr int kAcrossWeight = 256;
constexpr int kShift = 15;

// The source rows that make one target row. Their weights add up to kDownWeight.
struct RowMix {
  const uint8_t* first;
  ptrdiff_t stride;
  int step;
  const int16_t* weights;
  int count;
};

// For each target pixel, where its sums begin; and for each four taps a run of `width` fours of weights.
struct ColumnMix {
  const int32_t* first;
  const int16_t* weights;
  int fours;
  int width;
};

// A vector path does the pixels that it can from the left, and returns how many those were.
struct VectorRows {
  int (*mixRows)(const RowMix& mix, int16_t* sums, int width);
  int (*mixColumns)(const ColumnMix& mix, const int16_t* sums, uint8_t* out, int step);
};

// Null where the processor lacks AVX2.
const VectorRows* avx2Rows();

}  // namespace capstan::scaling
