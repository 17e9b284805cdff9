#include "media-formats.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "../core/clock.h"

namespace capstan::windows {
namespace {

constexpr DWORD fourcc(const char (&code)[5]) {
  return static_cast<DWORD>(code[0] | code[1] << 8 | code[2] << 16 | code[3] << 24);
}

struct KnownBitmap {
  PixelFormat format;
  DWORD compression;
  WORD bitCount;
};

// The first for each format is the one that is asked for.
constexpr KnownBitmap kBitmaps[] = {
    {PixelFormat::Mjpeg, fourcc("MJPG"), 24}, {PixelFormat::Yuy2, fourcc("YUY2"), 16},
    {PixelFormat::Yuy2, fourcc("YUYV"), 16},  {PixelFormat::Uyvy, fourcc("UYVY"), 16},
    {PixelFormat::Uyvy, fourcc("HDYC"), 16},  {PixelFormat::Nv12, fourcc("NV12"), 12},
    {PixelFormat::I420, fourcc("I420"), 12},  {PixelFormat::I420, fourcc("IYUV"), 12},
    {PixelFormat::Grey, fourcc("Y800"), 8},   {PixelFormat::Grey, fourcc("Y8  "), 8},
    {PixelFormat::Grey, fourcc("GREY"), 8},   {PixelFormat::Rgb24, BI_RGB, 24},
    {PixelFormat::Rgb32, BI_RGB, 32},         {PixelFormat::Pal8, BI_RGB, 8},
};

size_t dibStride(int width, WORD bitCount) { return (static_cast<size_t>(width) * bitCount + 31) / 32 * 4; }

}  // namespace

std::optional<BufferLayout> layoutOf(const BITMAPINFOHEADER& header) {
  const bool inLimits = header.biWidth > 0 && header.biWidth <= kMaxPictureSide && header.biHeight != 0 &&
                        header.biHeight >= -kMaxPictureSide && header.biHeight <= kMaxPictureSide;
  const bool rgb = header.biCompression == BI_RGB;
  for (const KnownBitmap& known : kBitmaps) {
    if (!inLimits || known.compression != header.biCompression ||
        (rgb && known.bitCount != header.biBitCount))
      continue;
    // Only RGB has padded rows, and only there does the sign of the height count: YUV is always top row
    // first.
    const int width = header.biWidth;
    return BufferLayout{known.format, width, std::abs(header.biHeight),
                        rgb ? dibStride(width, known.bitCount) : 0, rgb && header.biHeight > 0};
  }
  return std::nullopt;
}

BITMAPINFOHEADER bitmapHeaderOf(PixelFormat format, int width, int height) {
  const KnownBitmap& known =
      *std::find_if(std::begin(kBitmaps), std::end(kBitmaps),
                    [format](const KnownBitmap& bitmap) { return bitmap.format == format; });
  BITMAPINFOHEADER header{};
  header.biSize = sizeof header;
  header.biWidth = width;
  header.biHeight = height;
  header.biPlanes = 1;
  header.biBitCount = known.bitCount;
  header.biCompression = known.compression;
  const size_t rows = static_cast<size_t>(height);
  header.biSizeImage = static_cast<DWORD>(known.compression == BI_RGB
                                              ? dibStride(width, known.bitCount) * rows
                                              : static_cast<size_t>(width) * rows * known.bitCount / 8);
  return header;
}

Bytes paletteOf(const BITMAPINFOHEADER& header, size_t available) {
  if (header.biCompression != BI_RGB || header.biBitCount != 8 || header.biSize > available) return {};
  // No count means all 256.
  const size_t stated = header.biClrUsed == 0 ? 256 : std::min<size_t>(header.biClrUsed, 256);
  const size_t entries = std::min(stated, (available - header.biSize) / sizeof(RGBQUAD));
  const auto* table = reinterpret_cast<const uint8_t*>(&header) + header.biSize;
  return Bytes(table, table + entries * sizeof(RGBQUAD));
}

WAVEFORMATEX pcm16Format(SoundFormat format) {
  WAVEFORMATEX wave{};
  wave.wFormatTag = WAVE_FORMAT_PCM;
  wave.nChannels = static_cast<WORD>(format.channels);
  wave.nSamplesPerSec = static_cast<DWORD>(format.sampleRate);
  wave.wBitsPerSample = 16;
  wave.nBlockAlign = static_cast<WORD>(format.channels * 2);
  wave.nAvgBytesPerSec = wave.nSamplesPerSec * wave.nBlockAlign;
  return wave;
}

Packet soundPacketOf(const uint8_t* pcm16, size_t bytes, int channels) {
  const size_t values = bytes / 2 - bytes / 2 % static_cast<size_t>(channels);
  Packet packet;
  packet.arrivalUs = nowUs();
  packet.data.resize(values * sizeof(float));
  for (size_t index = 0; index < values; ++index) {
    const float value = static_cast<int16_t>(pcm16[2 * index] | pcm16[2 * index + 1] << 8) / 32768.0f;
    std::memcpy(&packet.data[index * sizeof value], &value, sizeof value);
  }
  return packet;
}

}  // namespace capstan::windows
