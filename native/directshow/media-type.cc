#include "media-type.h"

#include <dvdmedia.h>

#include <cstddef>
#include <cstring>
#include <numeric>

namespace capstan::directshow {
namespace {

// Both video info headers begin alike.
static_assert(offsetof(VIDEOINFOHEADER, AvgTimePerFrame) == offsetof(VIDEOINFOHEADER2, AvgTimePerFrame));

void addInterlacingAndAspect(const VIDEOINFOHEADER2& info, Mode& mode) {
  if ((info.dwInterlaceFlags & AMINTERLACE_IsInterlaced) &&
      !(info.dwInterlaceFlags & AMINTERLACE_1FieldPerSample)) {
    // Field 1 is the top one, except in NTSC.
    const bool ntsc = mode.height == 480 || mode.height == 486;
    const bool field1First = (info.dwInterlaceFlags & AMINTERLACE_Field1First) != 0;
    mode.fieldOrder = field1First != ntsc ? FieldOrder::TopFirst : FieldOrder::BottomFirst;
  }
  const int64_t num = int64_t{info.dwPictAspectRatioX} * mode.height,
                den = int64_t{info.dwPictAspectRatioY} * mode.width;
  if (num == 0 || den == 0 || num == den) return;
  const int64_t divisor = std::gcd(num, den);
  mode.pixelAspect = Fraction{static_cast<uint32_t>(num / divisor), static_cast<uint32_t>(den / divisor)};
}

}  // namespace

MediaType::MediaType(const AM_MEDIA_TYPE& type) : type_(type) {
  if (type.pbFormat) format_.assign(type.pbFormat, type.pbFormat + type.cbFormat);
  type_.pUnk = nullptr;
}

MediaType MediaType::adopt(AM_MEDIA_TYPE* type) {
  if (!type) return {};
  const TaskMemory<AM_MEDIA_TYPE> owned(type);
  const TaskMemory<BYTE> block(type->cbFormat > 0 ? type->pbFormat : nullptr);
  if (type->pUnk) type->pUnk->Release();
  return MediaType(*type);
}

MediaType MediaType::ofPcm16(SoundFormat format) {
  WAVEFORMATEX wave = pcm16Format(format);
  return MediaType(AM_MEDIA_TYPE{MEDIATYPE_Audio, MEDIASUBTYPE_PCM, TRUE, FALSE, wave.nBlockAlign,
                                 FORMAT_WaveFormatEx, nullptr, sizeof wave, reinterpret_cast<BYTE*>(&wave)});
}

AM_MEDIA_TYPE* MediaType::get() {
  type_.pbFormat = format_.empty() ? nullptr : format_.data();
  type_.cbFormat = static_cast<ULONG>(format_.size());
  return &type_;
}

HRESULT MediaType::copyTo(AM_MEDIA_TYPE* target) const {
  *target = type_;
  target->cbFormat = static_cast<ULONG>(format_.size());
  target->pbFormat = format_.empty() ? nullptr : static_cast<BYTE*>(CoTaskMemAlloc(format_.size()));
  if (target->pbFormat) std::memcpy(target->pbFormat, format_.data(), format_.size());
  return target->pbFormat || format_.empty() ? S_OK : E_OUTOFMEMORY;
}

size_t MediaType::bitmapOffset() const {
  const size_t offset = type_.formattype == FORMAT_VideoInfo    ? offsetof(VIDEOINFOHEADER, bmiHeader)
                        : type_.formattype == FORMAT_VideoInfo2 ? offsetof(VIDEOINFOHEADER2, bmiHeader)
                                                                : 0;
  return type_.majortype == MEDIATYPE_Video && format_.size() >= offset + sizeof(BITMAPINFOHEADER) ? offset
                                                                                                   : 0;
}

const BITMAPINFOHEADER& MediaType::bitmap() const {
  return *reinterpret_cast<const BITMAPINFOHEADER*>(format_.data() + bitmapOffset());
}

std::optional<BufferLayout> MediaType::layout() const {
  if (bitmapOffset() == 0) return std::nullopt;
  BITMAPINFOHEADER header = bitmap();
  // The subtype fixes the order of the colours, whatever the masks.
  if (type_.subtype == MEDIASUBTYPE_RGB32) header.biCompression = BI_RGB;
  return layoutOf(header);
}

std::optional<Mode> MediaType::mode() const {
  const auto picture = layout();
  if (!picture) return std::nullopt;
  Mode described;
  described.pixelFormat = picture->pixelFormat;
  described.width = picture->width;
  described.height = picture->height;
  described.rate = rateOfPeriod(reinterpret_cast<const VIDEOINFOHEADER*>(format_.data())->AvgTimePerFrame);
  described.palette = paletteOf(bitmap(), format_.size() - bitmapOffset());
  if (type_.formattype == FORMAT_VideoInfo2)
    addInterlacingAndAspect(*reinterpret_cast<const VIDEOINFOHEADER2*>(format_.data()), described);
  return described;
}

std::optional<SoundFormat> MediaType::pcm16() const {
  if (type_.subtype != MEDIASUBTYPE_PCM || type_.formattype != FORMAT_WaveFormatEx ||
      format_.size() < sizeof(PCMWAVEFORMAT))
    return std::nullopt;
  const auto& wave = *reinterpret_cast<const PCMWAVEFORMAT*>(format_.data());
  if (wave.wBitsPerSample != 16 || wave.wf.nChannels == 0 || wave.wf.nSamplesPerSec == 0) return std::nullopt;
  return SoundFormat{static_cast<int>(wave.wf.nSamplesPerSec), wave.wf.nChannels};
}

void MediaType::setRate(Fraction rate) {
  if (bitmapOffset() == 0) return;
  reinterpret_cast<VIDEOINFOHEADER*>(format_.data())->AvgTimePerFrame =
      (int64_t{kUnitsPerSecond} * rate.den + rate.num / 2) / rate.num;
}

}  // namespace capstan::directshow
