#pragma once

#include "../core/stored-picture.h"
#include "../core/stream-thread.h"
#include "node.h"

namespace capstan::v4l2 {

// The driver's buffers, mapped. Destroying this stops the stream and frees them all.
class MappedBuffers {
 public:
  struct Span {
    uint8_t* data;
    size_t length;
  };

  explicit MappedBuffers(const Node& node) : node_(node) {}
  ~MappedBuffers();
  MappedBuffers(const MappedBuffers&) = delete;
  MappedBuffers& operator=(const MappedBuffers&) = delete;

  void allocateAndQueue(int count);
  const std::vector<Span>& spans() const { return spans_; }

 private:
  const Node& node_;
  bool allocated_ = false;
  std::vector<Span> spans_;
};

// Capture, for as long as this lives. Its thread copies each filled buffer and hands it straight back.
class Stream {
 public:
  Stream(const Node& node, int bufferCount, std::shared_ptr<PacketQueue> queue);
  ~Stream();
  BufferGrant grant() const;

 private:
  void step();
  // Zero, or the errno of the driver.
  int takeBuffer();
  void readEvents();
  std::optional<int64_t> timeOf(const v4l2_buffer& buffer, int64_t arrivalUs) const;

  const Node& node_;
  const BufferLayout layout_;
  const std::shared_ptr<PacketQueue> queue_;
  const int64_t wallToMonotonicUs_;
  MappedBuffers buffers_;
  v4l2_event_subscription subscription_{};
  int64_t failingSinceUs_ = 0;
  std::optional<StreamThread> thread_;
};

}  // namespace capstan::v4l2
