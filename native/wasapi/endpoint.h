#pragma once

#include "../windows/com.h"

#include <audioclient.h>
#include <mmdeviceapi.h>

namespace capstan::wasapi {

using namespace windows;

// Streams are polled on their device's worker, so that their COM objects never leave its apartment.
constexpr std::chrono::milliseconds kPollEvery{8};
constexpr std::chrono::milliseconds kIdle{1000};

struct Endpoint {
  DeviceEntry entry;
  ComPtr<IMMDevice> device;

  // An empty id finds the default.
  static Endpoint find(EDataFlow flow, const std::string& id);
  // A shared stream of floats, which Windows converts to or from the device's own format.
  ComPtr<IAudioClient> openStream(SoundFormat format, int64_t bufferSamples) const;
};

}  // namespace capstan::wasapi
