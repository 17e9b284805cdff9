#include "sink-filter.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <cwchar>
#include <mutex>

#include "../core/clock.h"

namespace capstan::directshow {
namespace {

constexpr wchar_t kName[] = L"Capstan";

template <class Interface>
HRESULT handOut(Interface* object, Interface** out) {
  if (!out) return E_POINTER;
  *out = object;
  if (object) object->AddRef();
  return S_OK;
}

// Enumerates one item or none: the sink has one pin, and proposes no media type.
template <class Interface, class Item>
class ShortList final : public Interface {
 public:
  ShortList(REFIID id, IUnknown* owner, Item* only, bool taken = false)
      : id_(id), owner_(owner), only_(only), taken_(taken) {}

  STDMETHODIMP QueryInterface(REFIID id, void** out) override {
    *out = nullptr;
    return id == IID_IUnknown || id == id_ ? handOut<Interface>(this, reinterpret_cast<Interface**>(out))
                                           : E_NOINTERFACE;
  }
  STDMETHODIMP_(ULONG) AddRef() override { return ++references_; }
  STDMETHODIMP_(ULONG) Release() override {
    const ULONG left = --references_;
    if (left == 0) delete this;
    return left;
  }

  STDMETHODIMP Next(ULONG wanted, Item** items, ULONG* fetched) override {
    const ULONG count = wanted > 0 && only_ && !taken_ ? 1 : 0;
    if (count == 1) {
      // A pin shares its filter's count of references.
      owner_->AddRef();
      items[0] = only_;
      taken_ = true;
    }
    if (fetched) *fetched = count;
    return count == wanted ? S_OK : S_FALSE;
  }
  STDMETHODIMP Skip(ULONG count) override {
    const ULONG left = only_ && !taken_ ? 1 : 0;
    taken_ = taken_ || count > 0;
    return count <= left ? S_OK : S_FALSE;
  }
  STDMETHODIMP Reset() override {
    taken_ = false;
    return S_OK;
  }
  STDMETHODIMP Clone(Interface** out) override {
    return handOut<Interface>(new ShortList(id_, owner_.Get(), only_, taken_), out);
  }

 private:
  const IID id_;
  const ComPtr<IUnknown> owner_;
  Item* const only_;
  bool taken_;
  std::atomic<ULONG> references_{0};
};

// Where the graph's time stands against ours.
struct Timing {
  ComPtr<IReferenceClock> clock;
  std::optional<REFERENCE_TIME> runStart;
  int64_t streamZeroUs = 0;

  int64_t streamNowUs() const {
    REFERENCE_TIME time = 0;
    return clock && SUCCEEDED(clock->GetTime(&time)) ? (time - *runStart) / 10 : nowUs() - streamZeroUs;
  }
};

class InputPin final : public IPin, public IMemInputPin {
 public:
  InputPin(IBaseFilter& filter, SinkCallbacks callbacks)
      : filter_(filter), callbacks_(std::move(callbacks)) {}

  // Guards `timing`, which the graph's thread sets and the driver's thread reads.
  std::mutex mutex;
  Timing timing;
  std::atomic<FILTER_STATE> state{State_Stopped};

  STDMETHODIMP QueryInterface(REFIID id, void** out) override {
    *out = nullptr;
    if (id == IID_IMemInputPin) return handOut<IMemInputPin>(this, reinterpret_cast<IMemInputPin**>(out));
    return id == IID_IUnknown || id == IID_IPin ? handOut<IPin>(this, reinterpret_cast<IPin**>(out))
                                                : E_NOINTERFACE;
  }
  STDMETHODIMP_(ULONG) AddRef() override { return filter_.AddRef(); }
  STDMETHODIMP_(ULONG) Release() override { return filter_.Release(); }

  STDMETHODIMP Connect(IPin*, const AM_MEDIA_TYPE*) override { return E_UNEXPECTED; }
  STDMETHODIMP ReceiveConnection(IPin* source, const AM_MEDIA_TYPE* type) override {
    if (!source || !type) return E_POINTER;
    if (source_) return VFW_E_ALREADY_CONNECTED;
    if (QueryAccept(type) != S_OK) return VFW_E_TYPE_NOT_ACCEPTED;
    source_ = source;
    type_ = MediaType(*type);
    return S_OK;
  }
  STDMETHODIMP Disconnect() override {
    if (state != State_Stopped) return VFW_E_NOT_STOPPED;
    const HRESULT result = source_ ? S_OK : S_FALSE;
    source_.Reset();
    return result;
  }
  STDMETHODIMP ConnectedTo(IPin** out) override {
    const HRESULT result = handOut(source_.Get(), out);
    return source_ ? result : VFW_E_NOT_CONNECTED;
  }
  STDMETHODIMP ConnectionMediaType(AM_MEDIA_TYPE* out) override {
    *out = {};
    return source_ ? type_.copyTo(out) : VFW_E_NOT_CONNECTED;
  }
  STDMETHODIMP QueryPinInfo(PIN_INFO* info) override {
    info->dir = PINDIR_INPUT;
    std::memcpy(info->achName, kName, sizeof kName);
    return handOut(&filter_, &info->pFilter);
  }
  STDMETHODIMP QueryDirection(PIN_DIRECTION* direction) override {
    *direction = PINDIR_INPUT;
    return S_OK;
  }
  STDMETHODIMP QueryId(LPWSTR* id) override {
    *id = static_cast<LPWSTR>(CoTaskMemAlloc(sizeof kName));
    if (*id) std::memcpy(*id, kName, sizeof kName);
    return *id ? S_OK : E_OUTOFMEMORY;
  }
  STDMETHODIMP QueryAccept(const AM_MEDIA_TYPE* type) override {
    return callbacks_.accepts(MediaType(*type)) ? S_OK : S_FALSE;
  }
  STDMETHODIMP EnumMediaTypes(IEnumMediaTypes** out) override {
    return handOut<IEnumMediaTypes>(
        new ShortList<IEnumMediaTypes, AM_MEDIA_TYPE>(IID_IEnumMediaTypes, &filter_, nullptr), out);
  }
  STDMETHODIMP QueryInternalConnections(IPin**, ULONG*) override { return E_NOTIMPL; }
  STDMETHODIMP EndOfStream() override {
    callbacks_.onEnd();
    return S_OK;
  }
  STDMETHODIMP BeginFlush() override { return S_OK; }
  STDMETHODIMP EndFlush() override { return S_OK; }
  STDMETHODIMP NewSegment(REFERENCE_TIME, REFERENCE_TIME, double) override { return S_OK; }

  // Some sources have no allocator of their own.
  STDMETHODIMP GetAllocator(IMemAllocator** out) override {
    return CoCreateInstance(CLSID_MemoryAllocator, nullptr, CLSCTX_INPROC_SERVER, IID_IMemAllocator,
                            reinterpret_cast<void**>(out));
  }
  STDMETHODIMP NotifyAllocator(IMemAllocator*, BOOL) override { return S_OK; }
  STDMETHODIMP GetAllocatorRequirements(ALLOCATOR_PROPERTIES*) override { return E_NOTIMPL; }
  STDMETHODIMP ReceiveCanBlock() override { return S_FALSE; }
  STDMETHODIMP Receive(IMediaSample* sample) override {
    if (!sample) return E_POINTER;
    if (state == State_Stopped) return VFW_E_WRONG_STATE;
    try {
      callbacks_.onSample(read(*sample));
      return S_OK;
    } catch (const std::exception&) {
      // No exception may pass into the driver.
      return E_OUTOFMEMORY;
    }
  }
  STDMETHODIMP ReceiveMultiple(IMediaSample** samples, long count, long* taken) override {
    for (*taken = 0; *taken < count; ++*taken) {
      if (const HRESULT result = Receive(samples[*taken]); result != S_OK) return result;
    }
    return S_OK;
  }

 private:
  Sample read(IMediaSample& from) {
    Sample sample;
    sample.arrivalUs = nowUs();
    BYTE* data = nullptr;
    if (SUCCEEDED(from.GetPointer(&data)) && data) {
      sample.data = data;
      sample.size =
          static_cast<size_t>(std::max<long>(0, std::min<long>(from.GetActualDataLength(), from.GetSize())));
    }
    LONGLONG start = 0, end = 0;
    // Media time is the frame number, where a driver sets it and a frame is one long.
    if (from.GetMediaTime(&start, &end) == S_OK && end - start == 1)
      sample.frameNumber = static_cast<uint32_t>(start);
    AM_MEDIA_TYPE* changed = nullptr;
    if (from.GetMediaType(&changed) == S_OK) sample.newType = MediaType::adopt(changed);
    std::lock_guard lock(mutex);
    if (timing.runStart && SUCCEEDED(from.GetTime(&start, &end))) {
      sample.stampUs = timing.streamZeroUs + start / 10;
      sample.capturedUs = sample.arrivalUs - (timing.streamNowUs() - start / 10);
    }
    return sample;
  }

  IBaseFilter& filter_;
  const SinkCallbacks callbacks_;
  ComPtr<IPin> source_;
  MediaType type_;
};

class SinkFilter final : public IBaseFilter {
 public:
  explicit SinkFilter(SinkCallbacks callbacks) : pin(*this, std::move(callbacks)) {}

  InputPin pin;

  STDMETHODIMP QueryInterface(REFIID id, void** out) override {
    *out = nullptr;
    const bool offered =
        id == IID_IUnknown || id == IID_IPersist || id == IID_IMediaFilter || id == IID_IBaseFilter;
    return offered ? handOut<IBaseFilter>(this, reinterpret_cast<IBaseFilter**>(out)) : E_NOINTERFACE;
  }
  STDMETHODIMP_(ULONG) AddRef() override { return ++references_; }
  STDMETHODIMP_(ULONG) Release() override {
    const ULONG left = --references_;
    if (left == 0) delete this;
    return left;
  }

  STDMETHODIMP GetClassID(CLSID* id) override {
    *id = CLSID{};
    return S_OK;
  }
  STDMETHODIMP Stop() override { return enter(State_Stopped); }
  STDMETHODIMP Pause() override { return enter(State_Paused); }
  STDMETHODIMP Run(REFERENCE_TIME start) override {
    std::lock_guard lock(pin.mutex);
    pin.timing.runStart = start;
    pin.timing.streamZeroUs = nowUs();
    pin.timing.streamZeroUs -= pin.timing.streamNowUs();
    return enter(State_Running);
  }
  STDMETHODIMP GetState(DWORD, FILTER_STATE* state) override {
    *state = pin.state;
    return S_OK;
  }
  STDMETHODIMP SetSyncSource(IReferenceClock* clock) override {
    std::lock_guard lock(pin.mutex);
    pin.timing.clock = clock;
    return S_OK;
  }
  STDMETHODIMP GetSyncSource(IReferenceClock** out) override {
    std::lock_guard lock(pin.mutex);
    return handOut(pin.timing.clock.Get(), out);
  }
  STDMETHODIMP EnumPins(IEnumPins** out) override {
    return handOut<IEnumPins>(new ShortList<IEnumPins, IPin>(IID_IEnumPins, this, &pin), out);
  }
  STDMETHODIMP FindPin(LPCWSTR id, IPin** out) override {
    *out = nullptr;
    return std::wcscmp(id, kName) == 0 ? handOut<IPin>(&pin, out) : VFW_E_NOT_FOUND;
  }
  STDMETHODIMP QueryFilterInfo(FILTER_INFO* info) override {
    std::memcpy(info->achName, kName, sizeof kName);
    return handOut(graph_, &info->pGraph);
  }
  // A filter must not hold a reference to its graph, which holds one to it.
  STDMETHODIMP JoinFilterGraph(IFilterGraph* graph, LPCWSTR) override {
    graph_ = graph;
    return S_OK;
  }
  STDMETHODIMP QueryVendorInfo(LPWSTR*) override { return E_NOTIMPL; }

 private:
  HRESULT enter(FILTER_STATE state) {
    pin.state = state;
    return S_OK;
  }

  std::atomic<ULONG> references_{0};
  IFilterGraph* graph_ = nullptr;
};

}  // namespace

Sink createSink(SinkCallbacks callbacks) {
  auto* filter = new SinkFilter(std::move(callbacks));
  Sink sink;
  sink.filter = static_cast<IBaseFilter*>(filter);
  sink.pin = static_cast<IPin*>(&filter->pin);
  return sink;
}

}  // namespace capstan::directshow
