// What the stand-in Windows drivers share. Their settings come from the environment, as wine-rig.ts
// describes.
#pragma once

#include <windows.h>

#include <cmath>
#include <cstdio>

#include "../pattern.h"

namespace rig {

inline int setting(const char* name, int otherwise = 0) {
  const char* value = getenv((std::string("CAPSTAN_RIG_") + name).c_str());
  return value ? atoi(value) : otherwise;
}

inline void note(const std::string& line) {
  const wchar_t* path = _wgetenv(L"CAPSTAN_RIG_LOG");
  if (FILE* file = path ? _wfopen(path, L"ab") : nullptr) {
    fprintf(file, "%s\n", line.c_str());
    fclose(file);
  }
}

inline int64_t clockUs() {
  LARGE_INTEGER count, perSecond;
  QueryPerformanceCounter(&count);
  QueryPerformanceFrequency(&perSecond);
  return count.QuadPart / (perSecond.QuadPart / 1000000);
}

// The times at which frames or sound buffers fall due: multiples of their period.
struct Beats {
  double periodUs;
  double first = std::floor(double(clockUs()) / periodUs) + 1;

  int64_t dueUs(int64_t index) const { return std::llround((first + double(index)) * periodUs); }
  // False when `stop` is signalled first.
  bool waitFor(int64_t index, HANDLE stop) const {
    return WaitForSingleObject(stop, static_cast<DWORD>(std::max<int64_t>(0, dueUs(index) - clockUs() + 999) /
                                                        1000)) == WAIT_TIMEOUT;
  }
};

// 16-bit sound with a beep on each flash.
inline void drawBeeps(const WAVEFORMATEX& wave, int64_t fromUs, uint8_t* out, size_t bytes) {
  auto* values = reinterpret_cast<int16_t*>(out);
  for (size_t index = 0; index < bytes / 2; ++index) {
    const double phase =
        std::fmod(double(fromUs % 1000000) / 1e6 + double(index / wave.nChannels) / wave.nSamplesPerSec, 1);
    values[index] = phase < 0.1 ? static_cast<int16_t>(16384 * std::sin(6283.185307 * phase)) : 0;
  }
}

inline BITMAPINFOHEADER bitmapHeader(const char* fourcc, WORD bitCount, LONG width, LONG height) {
  BITMAPINFOHEADER header{sizeof header, width, height, 1, bitCount, BI_RGB, 0, 0, 0, 0, 0};
  if (fourcc) std::memcpy(&header.biCompression, fourcc, 4);
  header.biSizeImage = static_cast<DWORD>(fourcc ? width * bitCount / 8 : (width * bitCount + 31) / 32 * 4) *
                       static_cast<DWORD>(std::abs(height));
  return header;
}

// Returns the bytes used.
inline size_t drawBitmap(const Scene& scene, const BITMAPINFOHEADER& header, uint8_t* out) {
  const int width = header.biWidth, height = std::abs(header.biHeight);
  const std::string fourcc(reinterpret_cast<const char*>(&header.biCompression), 4);
  if (fourcc == "MJPG") {
    const Bytes jpeg = drawJpeg(scene, width, height);
    std::memcpy(out, jpeg.data(), jpeg.size());
    return jpeg.size();
  }
  RawFormat raw{fourcc == "YUY2" ? "yuyv" : fourcc == "UYVY" ? "uyvy" : "nv12", width, height, 0};
  raw.stride = RawFormat::rowBytes(raw.layout, width);
  if (header.biCompression == BI_RGB) {
    raw.layout = header.biBitCount == 8 ? "pal8" : header.biBitCount == 24 ? "bgr" : "bgrx";
    raw.stride = static_cast<size_t>(width * header.biBitCount + 31) / 32 * 4;
    raw.bottomUp = header.biHeight > 0;
  }
  drawRaw(scene, raw, out);
  return raw.bytes();
}

}  // namespace rig
