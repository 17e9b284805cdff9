#include <algorithm>
#include <deque>

#include "../core/clock.h"
#include "../core/packet-queue.h"
#include "../core/stream-thread.h"
#include "connection.h"
#include "pulse.h"

namespace capstan::pulse {
namespace {

constexpr int64_t kMeasureEveryUs = 50000;
constexpr size_t kMeasurementsKept = 5;

class Recording {
 public:
  Recording(const std::string& name, const SoundRequest& request, std::shared_ptr<PacketQueue> queue)
      : format_(request.format),
        sampleBytes_(static_cast<uint32_t>(format_.channels) * sizeof(float)),
        queue_(std::move(queue)) {
    // The server's own queue is left at its largest: a shorter one could only lose sound.
    const BufferAttributes attributes{kUnset, kUnset, kUnset, kUnset,
                                      static_cast<uint32_t>(request.bufferSamples) * sampleBytes_};
    stream_ = connection_.connect(Direction::Record, name, format_, attributes);
    const BufferAttributes* answer = pa().stream_get_buffer_attr(stream_);
    const BufferAttributes& granted = answer ? *answer : attributes;
    buffers_ = {static_cast<int>(granted.maxLength / std::max(1u, granted.fragmentSize)),
                granted.fragmentSize};
    thread_.emplace([this] { step(); }, [this](const DeviceError& error) { queue_->end(error); });
  }

  SoundGrant grant() const { return {format_, buffers_}; }

 private:
  void step() {
    connection_.turn(50);
    const void* data = nullptr;
    size_t bytes = 0;
    while (pa().stream_peek(stream_, &data, &bytes) == 0 && bytes > 0) {
      // Only a device that is delivering gives a true measurement.
      if (nowUs() >= nextMeasurementUs_) measure();
      // With no data, it is a hole, which shows as a step in the times.
      if (data) push(static_cast<const uint8_t*>(data), bytes);
      bytesRead_ += static_cast<int64_t>(bytes);
      pa().stream_drop(stream_);
    }
  }

  // The server says how much it had captured at some moment, and how long sound takes to reach it.
  // A monitor runs ahead: what it delivers has yet to leave the loudspeaker.
  void measure() {
    nextMeasurementUs_ = nowUs() + kMeasureEveryUs;
    const TimingInfo* timing = connection_.measure();
    if (!timing) return;
    const int64_t delayUs = static_cast<int64_t>(timing->sourceUs) - static_cast<int64_t>(timing->sinkUs);
    origins_.push_back(measuredAtUs(*timing) - delayUs - durationUs(timing->writeIndex));
    if (origins_.size() > kMeasurementsKept) origins_.pop_front();
    // The median passes over a measurement that a busy machine held up.
    std::vector<int64_t> sorted(origins_.begin(), origins_.end());
    std::sort(sorted.begin(), sorted.end());
    originUs_ = sorted[(sorted.size() - 1) / 2];
  }

  void push(const uint8_t* data, size_t bytes) {
    Packet packet;
    packet.data.assign(data, data + bytes);
    packet.arrivalUs = nowUs();
    if (originUs_) packet.deviceTimeUs = *originUs_ + durationUs(bytesRead_);
    queue_->push(std::move(packet));
  }

  int64_t durationUs(int64_t bytes) const { return bytes / sampleBytes_ * 1000000 / format_.sampleRate; }

  const SoundFormat format_;
  const uint32_t sampleBytes_;
  const std::shared_ptr<PacketQueue> queue_;
  Connection connection_;
  Stream* stream_ = nullptr;
  BufferGrant buffers_;
  int64_t bytesRead_ = 0;
  int64_t nextMeasurementUs_ = 0;
  // When the stream's first sample would have been captured, had its clock run true since.
  std::deque<int64_t> origins_;
  std::optional<int64_t> originUs_;
  std::optional<StreamThread> thread_;
};

class PulseMicrophone final : public Microphone {
 public:
  explicit PulseMicrophone(const std::string& name) : entry_(Connection().find(Direction::Record, name)) {}

  DeviceEntry describe() override { return entry_; }

  SoundGrant start(const SoundRequest& request, std::shared_ptr<PacketQueue> queue) override {
    return recording_.emplace(entry_.address, request, std::move(queue)).grant();
  }

  void stop() override { recording_.reset(); }

 private:
  const DeviceEntry entry_;
  std::optional<Recording> recording_;
};

}  // namespace

std::unique_ptr<Microphone> openMicrophone(const std::string& name) {
  return std::make_unique<PulseMicrophone>(name);
}

}  // namespace capstan::pulse
