#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "../core/clock.h"
#include "../core/packet-queue.h"
#include "endpoint.h"
#include "wasapi.h"

namespace capstan::wasapi {
namespace {

// Some drivers stamp packets with another clock than the performance counter.
constexpr int64_t kBelievableUs = 5000000;

class WasapiMicrophone final : public Microphone {
 public:
  explicit WasapiMicrophone(const std::string& id) : endpoint_(Endpoint::find(eCapture, id)) {}
  ~WasapiMicrophone() override { stop(); }

  DeviceEntry describe() override { return endpoint_.entry; }

  SoundGrant start(const SoundRequest& request, std::shared_ptr<PacketQueue> queue) override {
    stop();
    // Windows keeps one ring for all the buffers. It must outlast a late poll, and may hold two seconds at
    // most.
    const int64_t rate = request.format.sampleRate;
    const int64_t ring =
        std::clamp(int64_t{request.bufferCount} * request.bufferSamples, rate / 10, rate * 2);
    client_ = endpoint_.openStream(request.format, ring);
    UINT32 granted = 0;
    check(client_->GetBufferSize(&granted), "asking for buffers");
    check(client_->GetService(__uuidof(IAudioCaptureClient), receive(capture_)), "starting the stream");
    check(client_->Start(), "starting the stream");
    sampleBytes_ = static_cast<size_t>(request.format.channels) * sizeof(float);
    queue_ = std::move(queue);
    const int each = std::min(static_cast<int>(granted), request.bufferSamples);
    return {request.format,
            {static_cast<int>(granted) / std::max(1, each), static_cast<size_t>(each) * sampleBytes_}};
  }

  void stop() override {
    if (client_) client_->Stop();
    queue_.reset();
    capture_.Reset();
    client_.Reset();
  }

  std::chrono::milliseconds tick() override {
    if (!queue_) return kIdle;
    try {
      while (takePacket()) continue;
    } catch (const DeviceError& error) {
      queue_->end(error);
      stop();
    }
    return kPollEvery;
  }

 private:
  bool takePacket() {
    BYTE* data = nullptr;
    UINT32 samples = 0;
    DWORD flags = 0;
    UINT64 position = 0, counterTime = 0;
    check(capture_->GetBuffer(&data, &samples, &flags, &position, &counterTime), "reading sound");
    if (samples == 0) return false;
    Packet packet;
    packet.arrivalUs = nowUs();
    packet.data.resize(samples * sampleBytes_);
    if (!(flags & AUDCLNT_BUFFERFLAGS_SILENT)) std::memcpy(packet.data.data(), data, packet.data.size());
    check(capture_->ReleaseBuffer(samples), "reading sound");
    // When the first sample was recorded, in units of 100 ns.
    const int64_t recordedUs = static_cast<int64_t>(counterTime / 10);
    if (!(flags & AUDCLNT_BUFFERFLAGS_TIMESTAMP_ERROR) &&
        std::llabs(packet.arrivalUs - recordedUs) < kBelievableUs)
      packet.deviceTimeUs = recordedUs;
    queue_->push(std::move(packet));
    return true;
  }

  const Endpoint endpoint_;
  ComPtr<IAudioClient> client_;
  ComPtr<IAudioCaptureClient> capture_;
  size_t sampleBytes_ = 0;
  std::shared_ptr<PacketQueue> queue_;
};

}  // namespace

std::unique_ptr<Microphone> openMicrophone(const std::string& id) {
  return std::make_unique<WasapiMicrophone>(id);
}

}  // namespace capstan::wasapi
