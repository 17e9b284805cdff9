#include "scale.h"

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "stored-picture.h"

namespace capstan {
namespace {

constexpr int kWholeWeight = 256;

// For each target pixel along one axis: its first source pixel, and `count` weights that add up to 256.
struct Taps {
  int count = 1;
  std::vector<int> first;
  std::vector<uint16_t> weights;

  Taps(int from, int to) {
    count = std::min(from, from % to == 0 ? from / to : from / to + 2);
    for (int64_t pixel = 0; pixel < to; ++pixel) {
      const int64_t begin = pixel * from;
      const auto weightBefore = [&](int64_t source) {
        return std::clamp<int64_t>(source * to - begin, 0, from) * kWholeWeight / from;
      };
      first.push_back(std::min(static_cast<int>(begin / to), from - count));
      for (int source = first.back(); source < first.back() + count; ++source) {
        weights.push_back(static_cast<uint16_t>(weightBefore(source + 1) - weightBefore(source)));
      }
    }
  }
};

// A fixed step lets the compiler use vector instructions.
template <size_t Step>
void addRow(uint16_t* sums, const uint8_t* row, size_t width, uint16_t weight) {
  for (size_t x = 0; x < width; ++x) sums[x] = static_cast<uint16_t>(sums[x] + row[x * Step] * weight);
}

// `FixedCount` is the number of taps where that is known at compile time, else zero.
template <int FixedCount>
void narrowRow(const uint16_t* sums, const Taps& taps, uint8_t* out, int step) {
  const int count = FixedCount > 0 ? FixedCount : taps.count;
  const uint16_t* weight = taps.weights.data();
  for (const int first : taps.first) {
    uint32_t total = 1u << 15;
    for (int tap = 0; tap < count; ++tap) total += static_cast<uint32_t>(sums[first + tap]) * *weight++;
    *out = static_cast<uint8_t>(total >> 16);
    out += step;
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

void scalePlane(const uint8_t* source, const Plane& from, uint8_t* target, const Plane& to) {
  const Taps across(from.width, to.width), down(from.height, to.height);
  const auto add = std::array{addRow<1>, addRow<2>, addRow<3>, addRow<4>}[static_cast<size_t>(from.step - 1)];
  const auto narrow = across.count == 2   ? narrowRow<2>
                      : across.count == 3 ? narrowRow<3>
                      : across.count == 4 ? narrowRow<4>
                                          : narrowRow<0>;
  std::vector<uint16_t> sums(static_cast<size_t>(from.width));
  const uint16_t* weight = down.weights.data();
  for (int y = 0; y < to.height; ++y) {
    std::fill(sums.begin(), sums.end(), uint16_t{0});
    for (int tap = 0; tap < down.count; ++tap, ++weight) {
      const int64_t row = from.offset + (down.first[static_cast<size_t>(y)] + tap) * from.stride;
      if (*weight > 0) add(sums.data(), source + row, sums.size(), *weight);
    }
    narrow(sums.data(), across, target + to.offset + y * to.stride, to.step);
  }
}

}  // namespace capstan
