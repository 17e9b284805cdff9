#include "capture-graph.h"
#include "directshow.h"

namespace capstan::directshow {
namespace {

class DirectShowMicrophone final : public Microphone {
 public:
  explicit DirectShowMicrophone(const std::string& address)
      : graph_(CLSID_AudioInputDeviceCategory, MEDIATYPE_Audio, address) {}

  DeviceEntry describe() override { return graph_.entry(); }

  SoundGrant start(const SoundRequest& request, std::shared_ptr<PacketQueue> queue) override {
    MediaType type = MediaType::ofPcm16(request.format);
    try {
      type = graph_.setFormat(type);
    } catch (const DeviceError& error) {
      // It then connects in a format of its own, which is what it grants.
      if (error.kind != Failure::NoMode && error.kind != Failure::Failed) throw;
    }
    const auto format = std::make_shared<SoundFormat>();
    SinkCallbacks callbacks;
    callbacks.accepts = [](const MediaType& offered) { return offered.pcm16().has_value(); };
    callbacks.onEnd = [queue] { queue->end(DeviceError(Failure::Unplugged, "its stream ended")); };
    callbacks.onSample = [queue, format](const Sample& sample) {
      const SoundFormat now = sample.newType ? sample.newType->pcm16().value_or(SoundFormat{}) : *format;
      if (now.sampleRate != format->sampleRate || now.channels != format->channels) {
        return queue->end(DeviceError(Failure::FormatChanged, "the driver sends another format"));
      }
      Packet packet = soundPacketOf(sample.data, sample.size, format->channels);
      packet.deviceTimeUs = sample.capturedUs;
      queue->push(std::move(packet));
    };
    // Left to itself, the filter hands sound over half a second at a time.
    const long bufferBytes = request.bufferSamples * request.format.channels * 2;
    *format = *graph_.connect(type, {request.bufferCount, bufferBytes, -1, -1}, callbacks).pcm16();
    return {*format, graph_.run(queue)};
  }

  void stop() override { graph_.stop(); }
  std::chrono::milliseconds tick() override { return graph_.readEvents(); }

 private:
  CaptureGraph graph_;
};

}  // namespace

std::unique_ptr<Microphone> openMicrophone(const std::string& address) {
  return std::make_unique<DirectShowMicrophone>(address);
}

}  // namespace capstan::directshow
