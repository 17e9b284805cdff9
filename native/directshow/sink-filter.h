#pragma once

#include <functional>

#include "media-type.h"

namespace capstan::directshow {

struct Sample {
  const uint8_t* data = nullptr;
  size_t size = 0;
  int64_t arrivalUs = 0;
  // The driver's stamp, counted from when the graph began to run. The steps between stamps are the driver's
  // own.
  std::optional<int64_t> stampUs;
  // The same moment, by how long ago it was on the graph's clock. It jitters, but does not drift from our
  // clock.
  std::optional<int64_t> capturedUs;
  std::optional<uint32_t> frameNumber;
  // Set on the first sample of another format.
  std::optional<MediaType> newType;
};

// The last two are called on the driver's thread.
struct SinkCallbacks {
  std::function<bool(const MediaType&)> accepts;
  std::function<void(const Sample&)> onSample;
  std::function<void()> onEnd;
};

struct Sink {
  ComPtr<IBaseFilter> filter;
  ComPtr<IPin> pin;
};

// A filter that ends a graph. It takes samples as they come, in the source's own format, and waits for no
// clock.
Sink createSink(SinkCallbacks callbacks);

}  // namespace capstan::directshow
