#include "../core/clock.h"
#include "../core/play-queue.h"
#include "../core/stream-thread.h"
#include "connection.h"
#include "pulse.h"

namespace capstan::pulse {
namespace {

constexpr uint32_t kBufferedMs = 150;
constexpr int kLookForSoundMs = 5;
constexpr int64_t kReportEveryUs = 25000;

class PulseSpeaker final : public Speaker {
 public:
  // With no name, the stream follows the user's choice of default.
  explicit PulseSpeaker(const std::string& name)
      : name_(name), entry_(connection_.find(Direction::Play, name)) {}

  DeviceEntry describe() override { return entry_; }

  void start(std::shared_ptr<PlayQueue> queue) override {
    queue_ = std::move(queue);
    sampleBytes_ = static_cast<uint32_t>(queue_->format.channels) * sizeof(float);
    const uint32_t bufferedBytes =
        static_cast<uint32_t>(queue_->format.sampleRate) * kBufferedMs / 1000 * sampleBytes_;
    // With a prebuffer of one sample, the shortest sound plays, and the stream waits when it runs dry.
    stream_ = connection_.connect(Direction::Play, name_, queue_->format,
                                  {kUnset, bufferedBytes, sampleBytes_, kUnset, kUnset});
    thread_.emplace([this] { step(); }, [this](const DeviceError& error) { queue_->fail(error.what()); });
  }

  void stop() override { thread_.reset(); }

 private:
  void step() {
    connection_.turn(kLookForSoundMs);
    if (queue_->takeFlush()) connection_.finish(pa().stream_flush(stream_, nullptr, nullptr));
    const std::vector<float> values = queue_->take(pa().stream_writable_size(stream_) / sampleBytes_);
    if (!values.empty()) {
      pa().stream_write(stream_, values.data(), values.size() * sizeof(float), nullptr, 0, 0);
      playing_ = true;
    }
    if (playing_ && nowUs() >= nextMeasurementUs_) measure();
  }

  void measure() {
    nextMeasurementUs_ = nowUs() + kReportEveryUs;
    const TimingInfo* timing = connection_.measure();
    if (!timing) return;
    const int64_t pendingSamples = (timing->writeIndex - timing->readIndex) / sampleBytes_;
    playing_ = pendingSamples > 0;
    // Until the server has begun on our sound, its delay is that of what it was playing before.
    if (playing_ && !timing->playing) return;
    queue_->report(pendingSamples, measuredAtUs(*timing) + static_cast<int64_t>(timing->sinkUs));
  }

  const std::string name_;
  Connection connection_;
  const DeviceEntry entry_;
  std::shared_ptr<PlayQueue> queue_;
  Stream* stream_ = nullptr;
  uint32_t sampleBytes_ = 0;
  bool playing_ = false;
  int64_t nextMeasurementUs_ = 0;
  std::optional<StreamThread> thread_;
};

}  // namespace

std::unique_ptr<Speaker> openSpeaker(const std::string& name) { return std::make_unique<PulseSpeaker>(name); }

}  // namespace capstan::pulse
