#include "stream.h"

#include <poll.h>
#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>

#include "../core/clock.h"
#include "formats.h"

namespace capstan::v4l2 {
namespace {

constexpr int kPollMs = 50;
// A driver may answer EIO for a passing loss of signal.
constexpr int64_t kPatienceUs = 1000000;

v4l2_buffer mappedBuffer(uint32_t index) {
  v4l2_buffer buffer{};
  buffer.type = kCapture;
  buffer.memory = V4L2_MEMORY_MMAP;
  buffer.index = index;
  return buffer;
}

v4l2_requestbuffers bufferRequest(int count) {
  v4l2_requestbuffers request{};
  request.type = kCapture;
  request.memory = V4L2_MEMORY_MMAP;
  request.count = static_cast<uint32_t>(count);
  return request;
}

}  // namespace

MappedBuffers::~MappedBuffers() {
  if (!allocated_) return;
  int type = kCapture;
  node_.send(VIDIOC_STREAMOFF, &type);
  for (const Span& span : spans_) munmap(span.data, span.length);
  v4l2_requestbuffers none = bufferRequest(0);
  node_.send(VIDIOC_REQBUFS, &none);
}

void MappedBuffers::allocateAndQueue(int count) {
  v4l2_requestbuffers request = bufferRequest(std::clamp(count, 2, VIDEO_MAX_FRAME));
  node_.require(VIDIOC_REQBUFS, &request, "asking for buffers");
  allocated_ = true;
  if (request.count == 0) throw errorFrom(ENOMEM, "asking for buffers");
  for (uint32_t index = 0; index < request.count; ++index) {
    v4l2_buffer buffer = mappedBuffer(index);
    node_.require(VIDIOC_QUERYBUF, &buffer, "finding a buffer");
    void* data =
        mmap(nullptr, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED, node_.descriptor(), buffer.m.offset);
    if (data == MAP_FAILED) throw errorFrom(errno, "mapping a buffer");
    spans_.push_back({static_cast<uint8_t*>(data), buffer.length});
    buffer = mappedBuffer(index);
    node_.require(VIDIOC_QBUF, &buffer, "queueing a buffer");
  }
}

Stream::Stream(const Node& node, int bufferCount, std::shared_ptr<PacketQueue> queue)
    : node_(node),
      layout_(currentLayout(node)),
      queue_(std::move(queue)),
      wallToMonotonicUs_(wallToMonotonicUs()),
      buffers_(node) {
  buffers_.allocateAndQueue(bufferCount);
  int type = kCapture;
  node_.require(VIDIOC_STREAMON, &type, "starting the stream");
  subscription_.type = V4L2_EVENT_SOURCE_CHANGE;
  node_.send(VIDIOC_G_INPUT, &subscription_.id);
  node_.send(VIDIOC_SUBSCRIBE_EVENT, &subscription_);
  thread_.emplace([this] { step(); }, [this](const DeviceError& error) { queue_->end(error); });
}

Stream::~Stream() {
  thread_.reset();
  node_.send(VIDIOC_UNSUBSCRIBE_EVENT, &subscription_);
}

BufferGrant Stream::grant() const {
  return {static_cast<int>(buffers_.spans().size()), buffers_.spans().front().length};
}

void Stream::step() {
  pollfd watched{node_.descriptor(), POLLIN | POLLPRI, 0};
  if (poll(&watched, 1, kPollMs) <= 0) return;
  if (watched.revents & POLLPRI) readEvents();
  const int code = takeBuffer();
  if (code == 0) {
    failingSinceUs_ = 0;
    return;
  }
  if (code == EPIPE) throw DeviceError(Failure::FormatChanged, "the driver ended the stream");
  const DeviceError error = errorFrom(code, "reading a frame");
  if (error.kind == Failure::Unplugged) throw error;
  if (code != EAGAIN || watched.revents & (POLLERR | POLLHUP | POLLNVAL)) {
    // Some drivers answer EIO once unplugged; this question then throws.
    v4l2_capability capability{};
    node_.ask(VIDIOC_QUERYCAP, &capability);
    if (failingSinceUs_ == 0) failingSinceUs_ = nowUs();
    if (nowUs() - failingSinceUs_ > kPatienceUs)
      throw errorFrom(code == EAGAIN ? EIO : code, "reading a frame");
  }
  // Poll would answer at once again.
  std::this_thread::sleep_for(std::chrono::milliseconds(2));
}

int Stream::takeBuffer() {
  v4l2_buffer buffer = mappedBuffer(0);
  if (const int code = node_.send(VIDIOC_DQBUF, &buffer)) return code;
  const int64_t arrivalUs = nowUs();
  if (buffer.index >= buffers_.spans().size()) return EINVAL;
  const MappedBuffers::Span& span = buffers_.spans()[buffer.index];
  Packet packet = storePicture(layout_, span.data, std::min<size_t>(buffer.bytesused, span.length));
  packet.arrivalUs = arrivalUs;
  packet.deviceTimeUs = timeOf(buffer, arrivalUs);
  packet.sequence = buffer.sequence;
  if (buffer.flags & V4L2_BUF_FLAG_ERROR) packet.damaged = true;
  v4l2_buffer empty = mappedBuffer(buffer.index);
  const int code = node_.send(VIDIOC_QBUF, &empty);
  queue_->push(std::move(packet));
  return code;
}

void Stream::readEvents() {
  v4l2_event event{};
  if (node_.ask(VIDIOC_DQEVENT, &event) && event.type == V4L2_EVENT_SOURCE_CHANGE) {
    throw DeviceError(Failure::FormatChanged, "the driver reports another signal");
  }
}

std::optional<int64_t> Stream::timeOf(const v4l2_buffer& buffer, int64_t arrivalUs) const {
  const int64_t stampUs = int64_t{buffer.timestamp.tv_sec} * 1000000 + buffer.timestamp.tv_usec;
  if (stampUs == 0) return std::nullopt;
  // Drivers that do not say which clock they use may give the time of day.
  const bool monotonic = (buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  const bool timeOfDay =
      !monotonic && std::llabs(stampUs + wallToMonotonicUs_ - arrivalUs) < std::llabs(stampUs - arrivalUs);
  return timeOfDay ? stampUs + wallToMonotonicUs_ : stampUs;
}

}  // namespace capstan::v4l2
