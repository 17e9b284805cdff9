#include "endpoint.h"

#include <mmreg.h>

#include "wasapi.h"

namespace capstan::wasapi {
namespace {

// Spelt out, since the two toolchains keep them in different libraries.
constexpr PROPERTYKEY kFriendlyName{
    {0xa45c254e, 0xdf1c, 0x4efd, {0x80, 0x20, 0x67, 0xd1, 0x46, 0xa8, 0x50, 0xe0}}, 14};
constexpr GUID kFloatSubtype{
    WAVE_FORMAT_IEEE_FLOAT, 0x0000, 0x0010, {0x80, 0x00, 0x00, 0xaa, 0x00, 0x38, 0x9b, 0x71}};

// The usual speakers for each number of channels.
constexpr DWORD kChannelMasks[] = {0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f};

std::string idOf(IMMDevice& device) {
  LPWSTR id = nullptr;
  return SUCCEEDED(device.GetId(&id)) ? toUtf8(TaskMemory<wchar_t>(id).get()) : "";
}

std::string nameOf(IMMDevice& device) {
  ComPtr<IPropertyStore> properties;
  PROPVARIANT value{};
  if (FAILED(device.OpenPropertyStore(STGM_READ, properties.GetAddressOf())) ||
      FAILED(properties->GetValue(kFriendlyName, &value)))
    return "";
  const std::string name = value.vt == VT_LPWSTR ? toUtf8(value.pwszVal) : "";
  PropVariantClear(&value);
  return name;
}

std::vector<Endpoint> listEndpoints(EDataFlow flow) {
  const auto system = create<IMMDeviceEnumerator>(__uuidof(MMDeviceEnumerator), __uuidof(IMMDeviceEnumerator),
                                                  "listing sound devices");
  ComPtr<IMMDevice> usual;
  const std::string defaultId =
      SUCCEEDED(system->GetDefaultAudioEndpoint(flow, eConsole, usual.GetAddressOf())) ? idOf(*usual.Get())
                                                                                       : "";
  ComPtr<IMMDeviceCollection> devices;
  UINT count = 0;
  check(system->EnumAudioEndpoints(flow, DEVICE_STATE_ACTIVE, devices.GetAddressOf()),
        "listing sound devices");
  check(devices->GetCount(&count), "listing sound devices");
  std::vector<Endpoint> endpoints;
  for (UINT index = 0; index < count; ++index) {
    ComPtr<IMMDevice> device;
    if (FAILED(devices->Item(index, device.GetAddressOf()))) continue;
    const std::string id = idOf(*device.Get());
    endpoints.push_back({{"wasapi", id, nameOf(*device.Get()), id, id == defaultId}, device});
  }
  return endpoints;
}

std::vector<DeviceEntry> listEntries(EDataFlow flow) {
  std::vector<DeviceEntry> entries;
  for (const Endpoint& endpoint : listEndpoints(flow)) entries.push_back(endpoint.entry);
  return entries;
}

}  // namespace

std::vector<DeviceEntry> listMicrophones() { return listEntries(eCapture); }
std::vector<DeviceEntry> listSpeakers() { return listEntries(eRender); }

Endpoint Endpoint::find(EDataFlow flow, const std::string& id) {
  const bool wantsDefault = id.empty() || id == "default";
  for (const Endpoint& endpoint : listEndpoints(flow)) {
    if (wantsDefault ? endpoint.entry.isDefault : endpoint.entry.address == id || endpoint.entry.name == id)
      return endpoint;
  }
  throw DeviceError(Failure::NoDevice, "Windows does not list it");
}

ComPtr<IAudioClient> Endpoint::openStream(SoundFormat format, int64_t bufferSamples) const {
  WAVEFORMATEXTENSIBLE wave{};
  wave.Format.wFormatTag = WAVE_FORMAT_EXTENSIBLE;
  wave.Format.nChannels = static_cast<WORD>(format.channels);
  wave.Format.nSamplesPerSec = static_cast<DWORD>(format.sampleRate);
  wave.Format.wBitsPerSample = wave.Samples.wValidBitsPerSample = 32;
  wave.Format.nBlockAlign = static_cast<WORD>(format.channels * 4);
  wave.Format.nAvgBytesPerSec = wave.Format.nSamplesPerSec * wave.Format.nBlockAlign;
  wave.Format.cbSize = static_cast<WORD>(sizeof wave - sizeof wave.Format);
  wave.dwChannelMask = format.channels <= 8 ? kChannelMasks[format.channels] : 0;
  wave.SubFormat = kFloatSubtype;

  ComPtr<IAudioClient> client;
  check(device->Activate(__uuidof(IAudioClient), CLSCTX_ALL, nullptr, receive(client)), "opening it");
  const DWORD flags = AUDCLNT_STREAMFLAGS_AUTOCONVERTPCM | AUDCLNT_STREAMFLAGS_SRC_DEFAULT_QUALITY;
  const REFERENCE_TIME duration = bufferSamples * 10000000 / format.sampleRate;
  check(client->Initialize(AUDCLNT_SHAREMODE_SHARED, flags, duration, 0, &wave.Format, nullptr),
        "setting the format");
  return client;
}

}  // namespace capstan::wasapi
