#pragma once

#include <deque>
#include <functional>
#include <mutex>

#include "device.h"

namespace capstan {

// A picture or a stretch of sound: what VIDEOHDR holds, and the driver's sequence number.
struct Packet {
  Bytes data;
  std::optional<int64_t> deviceTimeUs;
  int64_t arrivalUs = 0;
  std::optional<uint32_t> sequence;
  uint32_t overflowed = 0;
  bool keyFrame = true;
  bool damaged = false;
};

// First in, first out, from a driver's thread to the main thread. Each run of a stream has its own,
// so that a driver that wakes up late pushes into a queue that nobody reads.
class PacketQueue {
 public:
  explicit PacketQueue(size_t limitBytes) : limitBytes_(limitBytes) {}

  // Never waits. A packet that does not fit is counted in the next one that does.
  void push(Packet packet);
  // No packet is taken in after this. Only the first call counts.
  void end(std::optional<DeviceError> cause = std::nullopt);

  std::optional<Packet> take();
  // Calls back once, on any thread, when there is a packet to take or the stream has ended.
  void whenReady(std::function<void()> callback);
  // Ended, and every packet taken.
  bool drained() const;
  std::optional<DeviceError> cause() const;
  size_t queuedBytes() const;

 private:
  void wake(std::unique_lock<std::mutex> lock);

  const size_t limitBytes_;
  mutable std::mutex mutex_;
  std::deque<Packet> packets_;
  size_t bytes_ = 0;
  uint32_t overflowed_ = 0;
  bool ended_ = false;
  std::optional<DeviceError> cause_;
  std::function<void()> waiter_;
};

}  // namespace capstan
