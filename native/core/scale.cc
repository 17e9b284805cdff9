#include "scale.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

#include "scale-rows.h"
#include "stored-picture.h"

namespace capstan {
namespace {

// For each target pixel along one axis: its first source pixel, and `count` weights that add up to `whole`.
struct Taps {
  int count = 1;
  std::vector<int32_t> first;
  std::vector<int16_t> weights;

  Taps(int from, int to, int whole) {
    count = std::min(from, from % to == 0 ? from / to : from / to + 2);
    for (int64_t pixel = 0; pixel < to; ++pixel) {
      const int64_t begin = pixel * from;
      const auto weightBefore = [&](int64_t source) {
        return std::clamp<int64_t>(source * to - begin, 0, from) * whole / from;
      };
      first.push_back(std::min(static_cast<int>(begin / to), from - count));
      for (int source = first.back(); source < first.back() + count; ++source) {
        weights.push_back(static_cast<int16_t>(weightBefore(source + 1) - weightBefore(source)));
      }
    }
  }

  int fours() const { return (count + 3) / 4; }

  // In the order that `ColumnMix` wants.
  std::vector<int16_t> weightsInFours() const {
    const size_t taps = static_cast<size_t>(count), width = first.size();
    std::vector<int16_t> ordered(4 * static_cast<size_t>(fours()) * width);
    for (size_t x = 0; x < width; ++x) {
      for (size_t tap = 0; tap < taps; ++tap)
        ordered[4 * (tap / 4 * width + x) + tap % 4] = weights[x * taps + tap];
    }
    return ordered;
  }
};

// A fixed step lets the compiler use whatever vector instructions every processor has.
template <int Step>
void mixRowsPlain(const scaling::RowMix& mix, int16_t* sums, int from, int width) {
  if (from == width) return;
  std::fill(sums + from, sums + width, int16_t{0});
  for (int tap = 0; tap < mix.count; ++tap) {
    const uint8_t* row = mix.first + tap * mix.stride;
    const int16_t weight = mix.weights[tap];
    for (ptrdiff_t x = from; x < width; ++x) sums[x] = static_cast<int16_t>(sums[x] + row[x * Step] * weight);
  }
}

void mixColumnsPlain(const scaling::ColumnMix& mix, const int16_t* sums, uint8_t* out, int step, int from) {
  for (int x = from; x < mix.width; ++x) {
    int total = 1 << (scaling::kShift - 1);
    for (int four = 0; four < mix.fours; ++four) {
      const int16_t* values = sums + mix.first[x] + 4 * four;
      const int16_t* weights = mix.weights + 4 * (four * mix.width + x);
      for (int tap = 0; tap < 4; ++tap) total += values[tap] * weights[tap];
    }
    out[x * step] = static_cast<uint8_t>(total >> scaling::kShift);
  }
}

}  // namespace

bool Plane::liesWithin(size_t bytes) const {
  const int64_t size = static_cast<int64_t>(bytes);
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxPictureSide) return false;
  if (step < 1 || step > 4 || offset < 0 || offset > size || stride > size || stride < -size) return false;
  const int64_t lastRow = offset + stride * (height - 1);
  return lastRow >= 0 && std::max(offset, lastRow) + (width - 1) * step < size;
}

bool canScaleWithVectors() { return scaling::avx2Rows() != nullptr; }

void scalePlane(const uint8_t* source, const Plane& from, uint8_t* target, const Plane& to, bool plain) {
  const Taps across(from.width, to.width, scaling::kAcrossWeight);
  const Taps down(from.height, to.height, scaling::kDownWeight);
  const std::vector<int16_t> weights = across.weightsInFours();
  const scaling::ColumnMix columns{across.first.data(), weights.data(), across.fours(), to.width};
  const scaling::VectorRows* vectors = plain ? nullptr : scaling::avx2Rows();
  const std::array byStep{mixRowsPlain<1>, mixRowsPlain<2>, mixRowsPlain<3>, mixRowsPlain<4>};
  // Three more, since the last four taps may reach beyond the row.
  std::vector<int16_t> sums(static_cast<size_t>(from.width) + 3);
  for (size_t y = 0; y < down.first.size(); ++y) {
    scaling::RowMix rows{source + from.offset + down.first[y] * from.stride,
                         static_cast<ptrdiff_t>(from.stride), from.step,
                         &down.weights[y * static_cast<size_t>(down.count)], down.count};
    while (rows.weights[rows.count - 1] == 0) --rows.count;
    const int mixed = vectors ? vectors->mixRows(rows, sums.data(), from.width) : 0;
    byStep[static_cast<size_t>(from.step - 1)](rows, sums.data(), mixed, from.width);
    uint8_t* out = target + to.offset + static_cast<int64_t>(y) * to.stride;
    const int done = vectors ? vectors->mixColumns(columns, sums.data(), out, to.step) : 0;
    mixColumnsPlain(columns, sums.data(), out, to.step, done);
  }
}

}  // namespace capstan
