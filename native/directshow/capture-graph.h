#pragma once

#include "../core/packet-queue.h"
#include "sink-filter.h"

namespace capstan::directshow {

// A format that a pin offers. The periods are zero where it states none.
struct Offer {
  MediaType type;
  LONGLONG shortestPeriod = 0;
  LONGLONG longestPeriod = 0;
};

// One capture device in a filter graph of its own.
class CaptureGraph {
 public:
  CaptureGraph(REFCLSID category, const GUID& majorType, const std::string& address);
  ~CaptureGraph() { stop(); }

  const DeviceEntry& entry() const { return entry_; }
  IBaseFilter* source() const { return source_.Get(); }
  IPin* pin() const { return pin_.Get(); }
  // Null when the device has none.
  IAMCrossbar* crossbar() const { return crossbar_.Get(); }

  std::vector<Offer> offers() const;
  // Sets the format of the next connection, and returns what the driver made of it.
  MediaType setFormat(MediaType wanted);
  std::optional<MediaType> currentFormat() const;

  // Connects a sink, and returns the type agreed on. Sizes of -1 are left to the driver.
  MediaType connect(MediaType type, ALLOCATOR_PROPERTIES buffers, SinkCallbacks callbacks);
  BufferGrant run(std::shared_ptr<PacketQueue> queue);
  // Stops and disconnects.
  void stop();
  // Ends the queue if the device was lost or the stream broke off. Returns when to look again.
  std::chrono::milliseconds readEvents();

 private:
  DeviceEntry entry_;
  ComPtr<IGraphBuilder> graph_;
  ComPtr<IMediaControl> control_;
  ComPtr<IMediaEvent> events_;
  ComPtr<IBaseFilter> source_;
  ComPtr<IPin> pin_;
  ComPtr<IAMStreamConfig> config_;
  ComPtr<IAMCrossbar> crossbar_;
  Sink sink_;
  std::shared_ptr<PacketQueue> queue_;
  bool lost_ = false;
};

}  // namespace capstan::directshow
