// What the test filter offers. Each size names one format, so that a mode picks it.
#pragma once

#include <dshow.h>
#include <dvdmedia.h>

#include "stand-in.h"

namespace rig {

struct Type {
  AM_MEDIA_TYPE head;
  Bytes block;

  explicit Type(const AM_MEDIA_TYPE& type)
      : head(type), block(type.pbFormat, type.pbFormat + type.cbFormat) {}

  template <class Block>
  static Type of(const GUID& major, const GUID& subtype, const GUID& kind, Block format) {
    return Type(
        {major, subtype, FALSE, FALSE, 0, kind, nullptr, sizeof format, reinterpret_cast<BYTE*>(&format)});
  }

  AM_MEDIA_TYPE* copyInto(AM_MEDIA_TYPE* out) const {
    *out = head;
    out->pbFormat = static_cast<BYTE*>(std::memcpy(CoTaskMemAlloc(block.size()), block.data(), block.size()));
    return out;
  }
  AM_MEDIA_TYPE* copy() const { return copyInto(static_cast<AM_MEDIA_TYPE*>(CoTaskMemAlloc(sizeof head))); }

  bool isSound() const { return head.majortype == MEDIATYPE_Audio; }
  const WAVEFORMATEX& wave() const { return *reinterpret_cast<const WAVEFORMATEX*>(block.data()); }
  REFERENCE_TIME& period() { return reinterpret_cast<VIDEOINFOHEADER*>(block.data())->AvgTimePerFrame; }
  const BITMAPINFOHEADER& bitmap() const {
    return *reinterpret_cast<const BITMAPINFOHEADER*>(&block[block.size() - sizeof(BITMAPINFOHEADER)]);
  }

  // All but the rate.
  bool matches(const Type& other) const {
    if (head.subtype != other.head.subtype || head.formattype != other.head.formattype ||
        block.size() != other.block.size())
      return false;
    if (isSound())
      return wave().nSamplesPerSec == other.wave().nSamplesPerSec &&
             wave().nChannels == other.wave().nChannels;
    return bitmap().biWidth == other.bitmap().biWidth && bitmap().biHeight == other.bitmap().biHeight;
  }
};

inline Type videoType(const GUID& subtype, const char* fourcc, WORD bitCount, LONG width, LONG height) {
  return Type::of(MEDIATYPE_Video, subtype, FORMAT_VideoInfo,
                  VIDEOINFOHEADER{{}, {}, 0, 0, 333333, bitmapHeader(fourcc, bitCount, width, height)});
}

inline std::vector<Type> cameraTypes() {
  VIDEOINFOHEADER2 tape{};
  tape.AvgTimePerFrame = 333667;
  tape.dwInterlaceFlags =
      AMINTERLACE_IsInterlaced | AMINTERLACE_Field1First | AMINTERLACE_DisplayModeBobOrWeave;
  tape.dwPictAspectRatioX = 4;
  tape.dwPictAspectRatioY = 3;
  tape.bmiHeader = bitmapHeader("UYVY", 16, 720, 480);
  return {
      videoType(MEDIASUBTYPE_MJPG, "MJPG", 24, 640, 480),
      videoType(MEDIASUBTYPE_YUY2, "YUY2", 16, 320, 240),
      videoType(MEDIASUBTYPE_YUY2, "YUY2", 16, 160, -120),
      videoType(MEDIASUBTYPE_NV12, "NV12", 12, 320, 240),
      videoType(MEDIASUBTYPE_RGB24, nullptr, 24, 62, 48),
      videoType(MEDIASUBTYPE_RGB24, nullptr, 24, 126, -96),
      videoType(MEDIASUBTYPE_RGB32, nullptr, 32, 62, 48),
      videoType(MEDIASUBTYPE_RGB32, nullptr, 32, 126, -96),
      videoType(MEDIASUBTYPE_UYVY, "UYVY", 16, 720, 480),
      Type::of(MEDIATYPE_Video, MEDIASUBTYPE_UYVY, FORMAT_VideoInfo2, tape),
  };
}

inline std::vector<Type> microphoneTypes() {
  return {Type::of(MEDIATYPE_Audio, MEDIASUBTYPE_PCM, FORMAT_WaveFormatEx,
                   WAVEFORMATEX{WAVE_FORMAT_PCM, 2, 44100, 176400, 4, 16, 0})};
}

}  // namespace rig
