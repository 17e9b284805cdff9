#pragma once

#include <cstddef>
#include <cstdint>

namespace capstan {

// One component of a picture. `stride` is negative when the bottom row comes first.
struct Plane {
  int width = 0;
  int height = 0;
  int64_t offset = 0;
  int64_t stride = 0;
  int step = 1;

  bool liesWithin(size_t bytes) const;
};

bool canScaleWithVectors();

// Each pixel of the target becomes the mean of the area that it covers in the source. Vector instructions are
// used where the processor has them, unless `plain`; the result is the same.
void scalePlane(const uint8_t* source, const Plane& from, uint8_t* target, const Plane& to, bool plain);

}  // namespace capstan
