#include <algorithm>
#include <cstring>

#include "../core/clock.h"
#include "../core/play-queue.h"
#include "endpoint.h"
#include "wasapi.h"

namespace capstan::wasapi {
namespace {

constexpr int kBufferedMs = 200;
// Bluetooth is the slowest way out.
constexpr double kLongestDelaySeconds = 0.5;

class WasapiSpeaker final : public Speaker {
 public:
  explicit WasapiSpeaker(const std::string& id) : endpoint_(Endpoint::find(eRender, id)) {}
  ~WasapiSpeaker() override { stop(); }

  DeviceEntry describe() override { return endpoint_.entry; }

  void start(std::shared_ptr<PlayQueue> queue) override {
    client_ = endpoint_.openStream(queue->format, int64_t{queue->format.sampleRate} * kBufferedMs / 1000);
    check(client_->GetBufferSize(&capacity_), "asking for buffers");
    check(client_->GetService(__uuidof(IAudioRenderClient), receive(render_)), "starting the stream");
    check(client_->GetService(__uuidof(IAudioClock), receive(clock_)), "starting the stream");
    check(clock_->GetFrequency(&clockUnitsPerSecond_), "starting the stream");
    queue_ = std::move(queue);
  }

  void stop() override {
    if (client_) client_->Stop();
    queue_.reset();
  }

  std::chrono::milliseconds tick() override {
    if (!queue_) return kIdle;
    try {
      if (queue_->takeFlush()) rewind();
      topUp();
      if (written_ > 0) measure();
    } catch (const DeviceError& error) {
      queue_->fail(error.what());
      stop();
    }
    return kPollEvery;
  }

 private:
  // Empties the buffer, and sets the device's position back to zero.
  void rewind() {
    check(client_->Stop(), "flushing");
    check(client_->Reset(), "flushing");
    written_ = 0;
  }

  UINT32 pendingSamples() const {
    UINT32 pending = 0;
    check(client_->GetCurrentPadding(&pending), "playing");
    return pending;
  }

  void topUp() {
    const std::vector<float> values = queue_->take(capacity_ - std::min(capacity_, pendingSamples()));
    const auto samples = static_cast<UINT32>(values.size() / static_cast<size_t>(queue_->format.channels));
    if (samples == 0) return;
    BYTE* data = nullptr;
    check(render_->GetBuffer(samples, &data), "playing");
    std::memcpy(data, values.data(), values.size() * sizeof(float));
    check(render_->ReleaseBuffer(samples, 0), "playing");
    if (written_ == 0) check(client_->Start(), "playing");
    written_ += samples;
  }

  // What has left our buffer but not yet reached the device's position is on its way to the loudspeaker.
  void measure() {
    const UINT32 pending = pendingSamples();
    UINT64 position = 0;
    check(clock_->GetPosition(&position, nullptr), "playing");
    const double sentSeconds = static_cast<double>(written_ - pending) / queue_->format.sampleRate;
    const double playedSeconds =
        static_cast<double>(position) / static_cast<double>(std::max<UINT64>(1, clockUnitsPerSecond_));
    queue_->report(pending,
                   nowUs() + static_cast<int64_t>(
                                 std::clamp(sentSeconds - playedSeconds, 0.0, kLongestDelaySeconds) * 1e6));
  }

  const Endpoint endpoint_;
  ComPtr<IAudioClient> client_;
  ComPtr<IAudioRenderClient> render_;
  ComPtr<IAudioClock> clock_;
  UINT32 capacity_ = 0;
  UINT64 clockUnitsPerSecond_ = 1;
  int64_t written_ = 0;
  std::shared_ptr<PlayQueue> queue_;
};

}  // namespace

std::unique_ptr<Speaker> openSpeaker(const std::string& id) { return std::make_unique<WasapiSpeaker>(id); }

}  // namespace capstan::wasapi
