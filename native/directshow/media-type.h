#pragma once

#include "../windows/com.h"

#include <dshow.h>

#include "../windows/media-formats.h"

namespace capstan::directshow {

using namespace windows;

// An AM_MEDIA_TYPE that owns its format block.
class MediaType {
 public:
  MediaType() = default;
  explicit MediaType(const AM_MEDIA_TYPE& type);
  // Copies and frees one that DirectShow allocated.
  static MediaType adopt(AM_MEDIA_TYPE* type);
  static MediaType ofPcm16(SoundFormat format);

  // Valid until this changes or moves.
  AM_MEDIA_TYPE* get();
  // A copy for the caller to free.
  HRESULT copyTo(AM_MEDIA_TYPE* target) const;
  const GUID& majorType() const { return type_.majortype; }

  // Each is null when the type is not of that kind, or is one that Capstan does not record.
  std::optional<BufferLayout> layout() const;
  // Its rate is zero where the driver states none.
  std::optional<Mode> mode() const;
  std::optional<SoundFormat> pcm16() const;

  void setRate(Fraction rate);

 private:
  // Of either video info header; zero for any other format.
  size_t bitmapOffset() const;
  const BITMAPINFOHEADER& bitmap() const;

  AM_MEDIA_TYPE type_{};
  Bytes format_;
};

// DirectShow counts time in units of 100 ns.
constexpr uint32_t kUnitsPerSecond = 10000000;

inline Fraction rateOfPeriod(LONGLONG period) {
  return period > 0 && period <= UINT32_MAX ? Fraction{kUnitsPerSecond, static_cast<uint32_t>(period)}
                                            : Fraction{};
}

}  // namespace capstan::directshow
