// The picture that every stand-in camera sends. Its layout is that of
// src-main/devices/test-pattern/layout.ts, so e2e/support/pattern.ts reads it back.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

namespace rig {

using Bytes = std::vector<uint8_t>;
struct Rgb {
  int r, g, b;
};

struct Scene {
  uint32_t number = 0;
  bool flash = false;
  int brightness = 0;
  int saturationPercent = 100;
  bool mirrored = false;
  Rgb panel{24, 40, 72};
  // The part of the whole picture that is shown.
  double left = 0, top = 0, width = 1, height = 1;
};

inline bool flashAt(int64_t monotonicUs) { return monotonicUs % 1000000 < 100000; }

inline Rgb plainColourAt(const Scene& scene, double x, double y) {
  static const Rgb bars[] = {{191, 191, 191}, {191, 191, 0}, {0, 191, 191}, {0, 191, 0},
                             {191, 0, 191},   {191, 0, 0},   {0, 0, 191},   {0, 0, 0}};
  static const int digits[] = {075557, 026227, 071747, 071717, 055711,
                               074717, 074757, 071111, 075757, 075717};
  if (y < 3.0 / 15) return bars[static_cast<int>(x * 8)];
  const uint32_t number = scene.number & 0xffffff;
  if (y >= 13.0 / 15) {
    const uint32_t code = number << 8 | ((number >> 16 ^ number >> 8 ^ number ^ 0xa5) & 0xff);
    const int block = (y >= 14.0 / 15 ? 16 : 0) + static_cast<int>(x * 16);
    const int level = code >> (31 - block) & 1 ? 170 : 20;
    return {level, level, level};
  }
  const int column = static_cast<int>(x * 40) - 10, row = static_cast<int>(y * 22.5 + 0.5) - 10;
  if (column >= 0 && column < 20 && column % 4 < 3 && row >= 0 && row < 5) {
    uint32_t digit = number;
    for (int place = column / 4; place < 4; ++place) digit /= 10;
    if (digits[digit % 10] >> (14 - row * 3 - column % 4) & 1)
      return scene.flash ? Rgb{30, 30, 30} : Rgb{245, 245, 245};
  }
  return scene.flash ? Rgb{240, 240, 240} : scene.panel;
}

// `x` and `y` are fractions of the picture sent.
inline Rgb colourAt(const Scene& scene, double x, double y) {
  x = scene.left + (scene.mirrored ? 1 - x : x) * scene.width;
  const Rgb plain =
      plainColourAt(scene, std::clamp(x, 0.0, 0.9999), std::min(scene.top + y * scene.height, 0.9999));
  const int grey = (plain.r * 77 + plain.g * 150 + plain.b * 29) >> 8;
  const auto adjust = [&](int level) {
    return std::clamp(grey + (level - grey) * scene.saturationPercent / 100 + scene.brightness, 0, 255);
  };
  return {adjust(plain.r), adjust(plain.g), adjust(plain.b)};
}

// Y, Cb and Cr of BT.601: in full range for JPEG and grey, in limited range for the rest.
inline std::array<uint8_t, 3> toYuv(Rgb colour, bool fullRange) {
  const double y = 0.299 * colour.r + 0.587 * colour.g + 0.114 * colour.b;
  const double chromaScale = fullRange ? 1 : 224.0 / 255;
  const auto level = [](double value) { return static_cast<uint8_t>(std::clamp(value + 0.5, 0.0, 255.0)); };
  return {level(fullRange ? y : 16 + y * 219 / 255), level(128 + chromaScale * (colour.b - y) / 1.772),
          level(128 + chromaScale * (colour.r - y) / 1.402)};
}

// A raw picture. `layout` is "yuyv", "uyvy", "nv12", "i420", "grey", "pal8" (a colour cube of 6 x 6 x 6),
// or the bytes of an RGB pixel in their order, such as "bgr" or "xrgb".
struct RawFormat {
  std::string layout;
  int width, height;
  size_t stride;
  bool bottomUp = false;

  static size_t rowBytes(const std::string& layout, int width) {
    const bool oneByte = layout == "nv12" || layout == "i420" || layout == "grey" || layout == "pal8";
    return static_cast<size_t>(width) * (oneByte                                ? 1
                                         : layout == "yuyv" || layout == "uyvy" ? 2
                                                                                : layout.size());
  }
  bool planar() const { return layout == "nv12" || layout == "i420"; }
  size_t bytes() const { return stride * static_cast<size_t>(planar() ? height * 3 / 2 : height); }
};

// The levels of the colour cube. The bars' own are among them.
constexpr int kCubeLevels[] = {0, 24, 72, 170, 191, 245};

inline uint8_t cubeIndex(Rgb colour) {
  const auto nearest = [](int level) {
    return std::min_element(kCubeLevels, kCubeLevels + 6,
                            [=](int a, int b) { return std::abs(a - level) < std::abs(b - level); }) -
           kCubeLevels;
  };
  return static_cast<uint8_t>(nearest(colour.r) * 36 + nearest(colour.g) * 6 + nearest(colour.b));
}

inline void drawRaw(const Scene& scene, const RawFormat& format, uint8_t* out) {
  const std::string& layout = format.layout;
  const int cell = format.width >= 320 ? 8 : 2;
  const size_t stride = format.stride, height = static_cast<size_t>(format.height);
  // Padding is loud, so that any that is taken for picture shows.
  Bytes line(stride, 0xee), chroma(stride, 0xee);
  for (int top = 0; top < format.height; top += cell) {
    for (int left = 0; left < format.width; left += cell) {
      const Rgb colour =
          colourAt(scene, (left + cell / 2.0) / format.width, (top + cell / 2.0) / format.height);
      const auto yuv = toYuv(colour, layout == "grey");
      const size_t pixelBytes = RawFormat::rowBytes(layout, 1);
      uint8_t pair[8];
      for (size_t at = 0; at < 2 * pixelBytes; ++at) {
        const char part = pixelBytes == 1 ? 'y' : layout[at % layout.size()];
        const int level = part == 'r' ? colour.r : part == 'g' ? colour.g : part == 'b' ? colour.b : 255;
        pair[at] = part == 'y'   ? yuv[0]
                   : part == 'u' ? yuv[1]
                   : part == 'v' ? yuv[2]
                                 : static_cast<uint8_t>(level);
      }
      if (layout == "pal8") pair[0] = pair[1] = cubeIndex(colour);
      const bool nv12 = layout == "nv12";
      for (size_t x = static_cast<size_t>(left); x < static_cast<size_t>(std::min(left + cell, format.width));
           x += 2) {
        std::memcpy(&line[x * pixelBytes], pair, 2 * pixelBytes);
        chroma[nv12 ? x : x / 2] = yuv[1];
        chroma[nv12 ? x + 1 : stride / 2 + x / 2] = yuv[2];
      }
    }
    for (size_t y = static_cast<size_t>(top); y < std::min(height, static_cast<size_t>(top + cell)); ++y) {
      std::memcpy(out + (format.bottomUp ? height - 1 - y : y) * stride, line.data(), stride);
      uint8_t* planes = out + stride * height;
      if (layout == "nv12") std::memcpy(planes + y / 2 * stride, chroma.data(), stride);
      if (layout != "i420") continue;
      std::memcpy(planes + y / 2 * (stride / 2), chroma.data(), stride / 2);
      std::memcpy(planes + (height / 2 + y / 2) * (stride / 2), chroma.data() + stride / 2, stride / 2);
    }
  }
}

// A JPEG of flat blocks, coded with the standard Huffman tables. `chroma` is 420, 422 or 444.
inline Bytes drawJpeg(const Scene& scene, int width, int height, int chroma = 422, bool withTables = true) {
  const int across = chroma == 444 ? 1 : 2, down = chroma == 420 ? 2 : 1;
  Bytes out{0xff, 0xd8};
  const auto segment = [&](int marker, const std::vector<int>& body) {
    const int length = static_cast<int>(body.size()) + 2;
    for (int byte : {0xff, marker, length >> 8, length}) out.push_back(static_cast<uint8_t>(byte));
    for (int byte : body) out.push_back(static_cast<uint8_t>(byte));
  };
  std::vector<int> quantisers(65, 8);
  quantisers[0] = 0;
  segment(0xdb, quantisers);
  segment(0xc0,
          {8, height >> 8, height, width >> 8, width, 3, 1, across << 4 | down, 0, 2, 0x11, 0, 3, 0x11, 0});
  if (withTables) {
    // Of the AC tables, only as much as gives "end of block" its standard code.
    segment(0xc4,
            {0x00, 0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
    segment(0xc4,
            {0x01, 0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
    segment(0xc4, {0x10, 0, 2, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 0});
    segment(0xc4, {0x11, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1});
  }
  segment(0xda, {3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0});

  uint32_t pending = 0;
  int pendingBits = 0;
  const auto put = [&](int bits, int length) {
    pending = pending << length | static_cast<uint32_t>(bits);
    for (pendingBits += length; pendingBits >= 8; pendingBits -= 8) {
      out.push_back(static_cast<uint8_t>(pending >> (pendingBits - 8)));
      if (out.back() == 0xff) out.push_back(0);
    }
  };
  int previous[3] = {128, 128, 128};
  const auto block = [&](size_t component, double x, double y) {
    const int level = toYuv(colourAt(scene, x / width, y / height), true)[component];
    const int difference = level - previous[component];
    previous[component] = level;
    int size = 0;
    while (std::abs(difference) >> size) ++size;
    if (component > 0) {
      size < 3 ? put(size, 2) : put((1 << size) - 2, size);
    } else {
      size == 0 ? put(0, 2) : size < 6 ? put(size + 1, 3) : put((1 << (size - 2)) - 2, size - 2);
    }
    put(difference < 0 ? difference + (1 << size) - 1 : difference, size);
    component > 0 ? put(0, 2) : put(10, 4);
  };
  for (int y = 0; y < height; y += 8 * down) {
    for (int x = 0; x < width; x += 8 * across) {
      for (int part = 0; part < across * down; ++part)
        block(0, x + part % across * 8 + 4, y + part / across * 8 + 4);
      for (size_t component : {1, 2}) block(component, x + across * 4, y + down * 4);
    }
  }
  if (pendingBits > 0) put(0xff >> pendingBits, 8 - pendingBits);
  // Two fill bytes, as in the test pattern.
  out.insert(out.end(), {0xff, 0xff, 0xff, 0xd9});
  return out;
}

}  // namespace rig
