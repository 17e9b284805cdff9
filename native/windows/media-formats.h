// BITMAPINFOHEADER and WAVEFORMATEX, as DirectShow and Video for Windows both use them.
#pragma once

#include <windows.h>

#include <mmsystem.h>

#include "../core/stored-picture.h"

namespace capstan::windows {

// Null for a format that Capstan does not record.
std::optional<BufferLayout> layoutOf(const BITMAPINFOHEADER& header);
BITMAPINFOHEADER bitmapHeaderOf(PixelFormat format, int width, int height);
// The colour table behind an 8-bit header. `available` counts the bytes from the header's start.
Bytes paletteOf(const BITMAPINFOHEADER& header, size_t available);

inline bool samePicture(const BufferLayout& layout, const Mode& mode) {
  return layout.pixelFormat == mode.pixelFormat && layout.width == mode.width && layout.height == mode.height;
}

WAVEFORMATEX pcm16Format(SoundFormat format);
// 16-bit samples as floats.
Packet soundPacketOf(const uint8_t* pcm16, size_t bytes, int channels);

}  // namespace capstan::windows
