#include "capture-graph.h"

#include <algorithm>

#include "directshow.h"

namespace capstan::directshow {
namespace {

constexpr int kMostOffers = 4096;

struct Listed {
  DeviceEntry entry;
  ComPtr<IMoniker> moniker;
  bool wrapsWaveIn = false;
};

struct Property {
  VARIANT value;
  bool present;

  Property(IPropertyBag& bag, const wchar_t* name) {
    VariantInit(&value);
    present = SUCCEEDED(bag.Read(name, &value, nullptr));
  }
  ~Property() { VariantClear(&value); }
  std::string text() const { return present && value.vt == VT_BSTR ? toUtf8(value.bstrVal) : ""; }
};

// The moniker's display name, which holds the device path where there is one.
// Colons become underscores as in ffmpeg, so that one id serves the addon and the fallback.
std::string addressOf(IMoniker& moniker) {
  ComPtr<IBindCtx> context;
  LPOLESTR name = nullptr;
  if (FAILED(CreateBindCtx(0, context.GetAddressOf())) ||
      FAILED(moniker.GetDisplayName(context.Get(), nullptr, &name)))
    return "";
  std::string address = toUtf8(TaskMemory<wchar_t>(name).get());
  std::replace(address.begin(), address.end(), ':', '_');
  return address;
}

std::vector<Listed> listCategory(REFCLSID category) {
  const auto devices = create<ICreateDevEnum>(CLSID_SystemDeviceEnum, IID_ICreateDevEnum, "listing devices");
  ComPtr<IEnumMoniker> monikers;
  // An empty category gives S_FALSE and no enumerator.
  check(devices->CreateClassEnumerator(category, monikers.GetAddressOf(), 0), "listing devices");
  std::vector<Listed> found;
  for (ComPtr<IMoniker> moniker;
       monikers && monikers->Next(1, moniker.ReleaseAndGetAddressOf(), nullptr) == S_OK;) {
    ComPtr<IPropertyBag> bag;
    const std::string address = addressOf(*moniker.Get());
    if (address.empty() || FAILED(moniker->BindToStorage(nullptr, nullptr, IID_IPropertyBag, receive(bag))))
      continue;
    const std::string name = Property(*bag.Get(), L"FriendlyName").text();
    found.push_back({{"dshow", address, name, address}, moniker, Property(*bag.Get(), L"WaveInID").present});
  }
  return found;
}

std::vector<DeviceEntry> listEntries(REFCLSID category) {
  std::vector<DeviceEntry> entries;
  for (const Listed& listed : listCategory(category)) {
    if (!listed.wrapsWaveIn) entries.push_back(listed.entry);
  }
  return entries;
}

// By identifier; failing that by name, which is easier to type.
Listed findDevice(REFCLSID category, const std::string& address) {
  const std::vector<Listed> all = listCategory(category);
  for (const auto field : {&DeviceEntry::address, &DeviceEntry::name}) {
    for (const Listed& listed : all) {
      if (listed.entry.*field == address) return listed;
    }
  }
  throw DeviceError(Failure::NoDevice, "DirectShow does not list it");
}

std::vector<Offer> listPreferredTypes(IPin& pin) {
  std::vector<Offer> offers;
  ComPtr<IEnumMediaTypes> types;
  if (FAILED(pin.EnumMediaTypes(types.GetAddressOf()))) return offers;
  for (AM_MEDIA_TYPE* type = nullptr;
       offers.size() < kMostOffers && types->Next(1, &type, nullptr) == S_OK;) {
    offers.push_back({MediaType::adopt(type)});
  }
  return offers;
}

// The capture pin, since a preview pin gives no times; else any output pin of the right kind.
ComPtr<IPin> findPin(ICaptureGraphBuilder2& builder, IBaseFilter* source, const GUID& majorType) {
  ComPtr<IPin> pin;
  if (SUCCEEDED(builder.FindPin(source, PINDIR_OUTPUT, &PIN_CATEGORY_CAPTURE, &majorType, FALSE, 0,
                                pin.GetAddressOf())) &&
      pin)
    return pin;
  ComPtr<IEnumPins> pins;
  check(source->EnumPins(pins.GetAddressOf()), "finding its pins");
  while (pins->Next(1, pin.ReleaseAndGetAddressOf(), nullptr) == S_OK) {
    PIN_DIRECTION direction = PINDIR_INPUT;
    if (FAILED(pin->QueryDirection(&direction)) || direction != PINDIR_OUTPUT) continue;
    const std::vector<Offer> offers = listPreferredTypes(*pin.Get());
    if (offers.empty() || offers.front().type.majorType() == majorType) return pin;
  }
  throw DeviceError(Failure::Failed, "it has no capture pin");
}

}  // namespace

std::vector<DeviceEntry> listCameras() { return listEntries(CLSID_VideoInputDeviceCategory); }
std::vector<DeviceEntry> listMicrophones() { return listEntries(CLSID_AudioInputDeviceCategory); }

CaptureGraph::CaptureGraph(REFCLSID category, const GUID& majorType, const std::string& address) {
  const Listed device = findDevice(category, address);
  entry_ = device.entry;
  graph_ = create<IGraphBuilder>(CLSID_FilterGraph, IID_IGraphBuilder, "making a filter graph");
  check(graph_->QueryInterface(IID_IMediaControl, receive(control_)), "making a filter graph");
  check(graph_->QueryInterface(IID_IMediaEvent, receive(events_)), "making a filter graph");
  check(device.moniker->BindToObject(nullptr, nullptr, IID_IBaseFilter, receive(source_)), "opening it");
  check(graph_->AddFilter(source_.Get(), L"Source"), "opening it");

  const auto builder = create<ICaptureGraphBuilder2>(CLSID_CaptureGraphBuilder2, IID_ICaptureGraphBuilder2,
                                                     "making a filter graph");
  check(builder->SetFiltergraph(graph_.Get()), "making a filter graph");
  // Looking upstream also brings in the crossbar and tuner that a card needs before it states its formats.
  if (FAILED(builder->FindInterface(&LOOK_UPSTREAM_ONLY, nullptr, source_.Get(), IID_IAMCrossbar,
                                    receive(crossbar_)))) {
    crossbar_ = query<IAMCrossbar>(source_.Get(), IID_IAMCrossbar);
  }
  pin_ = findPin(*builder.Get(), source_.Get(), majorType);
  config_ = query<IAMStreamConfig>(pin_.Get(), IID_IAMStreamConfig);
}

std::vector<Offer> CaptureGraph::offers() const {
  std::vector<Offer> offers;
  int count = 0, capsBytes = 0;
  if (config_ && SUCCEEDED(config_->GetNumberOfCapabilities(&count, &capsBytes)) && capsBytes >= 0 &&
      capsBytes < 65536) {
    Bytes caps(std::max(static_cast<size_t>(capsBytes), sizeof(VIDEO_STREAM_CONFIG_CAPS)));
    for (int index = 0; index < std::min(count, kMostOffers); ++index) {
      AM_MEDIA_TYPE* type = nullptr;
      if (config_->GetStreamCaps(index, &type, caps.data()) != S_OK) continue;
      Offer& offer = offers.emplace_back(Offer{MediaType::adopt(type)});
      if (capsBytes != sizeof(VIDEO_STREAM_CONFIG_CAPS)) continue;
      // Of this structure only the frame intervals still count; its ranges of size and crop are deprecated.
      const auto& video = *reinterpret_cast<const VIDEO_STREAM_CONFIG_CAPS*>(caps.data());
      offer.shortestPeriod = video.MinFrameInterval;
      offer.longestPeriod = video.MaxFrameInterval;
    }
  }
  return offers.empty() ? listPreferredTypes(*pin_.Get()) : offers;
}

MediaType CaptureGraph::setFormat(MediaType wanted) {
  stop();
  const HRESULT result = config_ ? config_->SetFormat(wanted.get()) : E_NOTIMPL;
  // Such a pin settles its format when it connects.
  if (result == E_NOTIMPL) return wanted;
  check(result, "setting the format");
  return currentFormat().value_or(wanted);
}

std::optional<MediaType> CaptureGraph::currentFormat() const {
  AM_MEDIA_TYPE* type = nullptr;
  if (!config_ || FAILED(config_->GetFormat(&type)) || !type) return std::nullopt;
  return MediaType::adopt(type);
}

MediaType CaptureGraph::connect(MediaType type, ALLOCATOR_PROPERTIES buffers, SinkCallbacks callbacks) {
  stop();
  readEvents();
  // A filter whose device has been away is of no more use, even if the device is back.
  if (lost_) throw DeviceError(Failure::Unplugged, "it was removed");
  if (const auto negotiation = query<IAMBufferNegotiation>(pin_.Get(), IID_IAMBufferNegotiation)) {
    negotiation->SuggestAllocatorProperties(&buffers);
  }
  sink_ = createSink(std::move(callbacks));
  check(graph_->AddFilter(sink_.filter.Get(), L"Capstan"), "connecting it");
  // Directly, so that no decoder comes between.
  if (FAILED(graph_->ConnectDirect(pin_.Get(), sink_.pin.Get(), type.get()))) {
    check(graph_->ConnectDirect(pin_.Get(), sink_.pin.Get(), nullptr), "connecting it");
  }
  AM_MEDIA_TYPE agreed{};
  check(sink_.pin->ConnectionMediaType(&agreed), "connecting it");
  const TaskMemory<BYTE> block(agreed.pbFormat);
  return MediaType(agreed);
}

BufferGrant CaptureGraph::run(std::shared_ptr<PacketQueue> queue) {
  queue_ = std::move(queue);
  // S_FALSE says only that some filter is still getting ready.
  if (const HRESULT result = control_->Run(); FAILED(result)) {
    stop();
    throw errorFrom(result, "starting the stream");
  }
  ALLOCATOR_PROPERTIES granted{};
  const auto negotiation = query<IAMBufferNegotiation>(pin_.Get(), IID_IAMBufferNegotiation);
  if (!negotiation || FAILED(negotiation->GetAllocatorProperties(&granted))) return {};
  return {static_cast<int>(granted.cBuffers), static_cast<size_t>(granted.cbBuffer)};
}

void CaptureGraph::stop() {
  if (!sink_.filter) return;
  control_->Stop();
  graph_->Disconnect(pin_.Get());
  graph_->Disconnect(sink_.pin.Get());
  graph_->RemoveFilter(sink_.filter.Get());
  sink_ = {};
  queue_.reset();
}

std::chrono::milliseconds CaptureGraph::readEvents() {
  long code = 0;
  LONG_PTR first = 0, second = 0;
  while (events_->GetEvent(&code, &first, &second, 0) == S_OK) {
    events_->FreeEventParams(code, first, second);
    // The second parameter is 1 when the device comes back.
    lost_ = lost_ || (code == EC_DEVICE_LOST && second == 0);
    if (!queue_) continue;
    if (lost_) queue_->end(DeviceError(Failure::Unplugged, "it was removed"));
    if (code == EC_ERRORABORT || code == EC_STREAM_ERROR_STOPPED)
      queue_->end(errorFrom(static_cast<HRESULT>(first), "streaming"));
  }
  return std::chrono::milliseconds(queue_ ? 50 : 1000);
}

}  // namespace capstan::directshow
