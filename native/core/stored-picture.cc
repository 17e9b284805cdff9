#include "stored-picture.h"

#include <algorithm>
#include <cstring>
#include <mutex>

namespace capstan {
namespace {

struct Rows {
  size_t count;
  size_t usedBytes;
  size_t stride;
};

size_t dibPixelBytes(PixelFormat format) {
  return format == PixelFormat::Rgb32   ? 4
         : format == PixelFormat::Rgb24 ? 3
         : format == PixelFormat::Pal8  ? 1
                                        : 0;
}

std::vector<Rows> planesOf(const BufferLayout& layout) {
  const size_t width = static_cast<size_t>(layout.width), height = static_cast<size_t>(layout.height);
  const size_t halfWidth = (width + 1) / 2, halfHeight = (height + 1) / 2;
  const auto rows = [](size_t count, size_t used, size_t stride) {
    return Rows{count, used, std::max(used, stride)};
  };
  const Rows luma = rows(height, width, layout.stride);
  switch (layout.pixelFormat) {
    case PixelFormat::Yuy2:
    case PixelFormat::Uyvy:
      return {rows(height, halfWidth * 4, layout.stride)};
    case PixelFormat::Nv12:
      return {luma, rows(halfHeight, halfWidth * 2, layout.stride)};
    case PixelFormat::I420:
      return {luma, rows(halfHeight, halfWidth, layout.stride / 2),
              rows(halfHeight, halfWidth, layout.stride / 2)};
    case PixelFormat::Grey:
      return {luma};
    default:
      return {rows(height, width * dibPixelBytes(layout.pixelFormat), layout.stride)};
  }
}

Bytes storeDib(const BufferLayout& layout, const Rows& rows, const uint8_t* data) {
  const size_t pixelBytes = dibPixelBytes(layout.pixelFormat);
  const size_t rowBytes = (rows.usedBytes + 3) / 4 * 4;
  const ByteOrder order = layout.order;
  Bytes out(rowBytes * rows.count);
  for (size_t row = 0; row < rows.count; ++row) {
    const uint8_t* from = data + row * rows.stride;
    uint8_t* to = out.data() + (layout.bottomUp ? row : rows.count - 1 - row) * rowBytes;
    if (order == kBlueFirst) {
      std::memcpy(to, from, rows.usedBytes);
      continue;
    }
    for (size_t at = 0; at < rows.usedBytes; at += pixelBytes) {
      to[at] = from[at + order[0]];
      to[at + 1] = from[at + order[1]];
      to[at + 2] = from[at + order[2]];
      if (pixelBytes == 4) to[at + 3] = from[at + order[3]];
    }
  }
  return out;
}

struct Spares {
  std::mutex mutex;
  std::vector<Bytes> kept;
};

// Never destroyed, since a capture thread may outlive everything else.
Spares& spares() {
  static Spares& one = *new Spares;
  return one;
}

Bytes spareBytes() {
  std::lock_guard lock(spares().mutex);
  if (spares().kept.empty()) return {};
  Bytes bytes = std::move(spares().kept.back());
  spares().kept.pop_back();
  bytes.clear();
  return bytes;
}

}  // namespace

void recyclePicture(Bytes bytes) {
  constexpr size_t kLeastBytes = 1 << 20, kMostKept = 2;
  std::lock_guard lock(spares().mutex);
  if (bytes.size() >= kLeastBytes && spares().kept.size() < kMostKept)
    spares().kept.push_back(std::move(bytes));
}

void checkPictureSize(int width, int height) {
  if (width > 0 && height > 0 && width <= kMaxPictureSide && height <= kMaxPictureSide) return;
  throw DeviceError(Failure::NoMode, "its pictures are " + std::to_string(width) + "x" +
                                         std::to_string(height) + ", and each side must be 1 to " +
                                         std::to_string(kMaxPictureSide));
}

Packet storePicture(const BufferLayout& layout, const uint8_t* data, size_t size) {
  Packet packet;
  packet.data = spareBytes();
  if (layout.pixelFormat == PixelFormat::Mjpeg) {
    packet.data.assign(data, data + size);
    return packet;
  }
  const std::vector<Rows> planes = planesOf(layout);
  size_t spanned = 0, used = 0;
  for (const Rows& plane : planes) {
    spanned += plane.count * plane.stride;
    used += plane.count * plane.usedBytes;
  }
  // The last row needs no padding.
  if (size < spanned - (planes.back().stride - planes.back().usedBytes)) {
    packet.damaged = true;
  } else if (dibPixelBytes(layout.pixelFormat) > 0) {
    packet.data = storeDib(layout, planes.front(), data);
  } else {
    packet.data.reserve(used);
    size_t at = 0;
    for (const Rows& plane : planes) {
      for (size_t row = 0; row < plane.count; ++row, at += plane.stride) {
        packet.data.insert(packet.data.end(), data + at, data + at + plane.usedBytes);
      }
    }
  }
  return packet;
}

}  // namespace capstan
