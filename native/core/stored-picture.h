#pragma once

#include <array>

#include "packet-queue.h"

namespace capstan {

constexpr int kMaxPictureSide = 16384;

// Where blue, green, red and the spare byte lie within an RGB pixel.
using ByteOrder = std::array<uint8_t, 4>;
constexpr ByteOrder kBlueFirst{0, 1, 2, 3};

// How a driver lays a picture out in its buffer.
struct BufferLayout {
  PixelFormat pixelFormat = PixelFormat::Mjpeg;
  int width = 0;
  int height = 0;
  size_t stride = 0;  // Of the first plane. Less than a row means no padding.
  bool bottomUp = false;
  ByteOrder order = kBlueFirst;
};

// Throws unless a size that a driver states is one that Capstan takes.
void checkPictureSize(int width, int height);

// Copies a driver's buffer into the form that an AVI file holds: YUV and grey top row first with no padding,
// RGB as a bottom-up DIB. Surplus bytes are ignored; too few make the packet damaged.
Packet storePicture(const BufferLayout& layout, const uint8_t* data, size_t size);

// Keeps the memory of a large picture for a later one: fresh pages cost more than the copy itself.
void recyclePicture(Bytes bytes);

}  // namespace capstan
