// The test filter's capture pin, and the thread that feeds it.
#pragma once

#include <functional>
#include <thread>

#include "filter-controls.h"
#include "filter-formats.h"

namespace rig {

struct Pin : IPin, IAMStreamConfig, IKsPropertySet, IAMBufferNegotiation {
  IBaseFilter& filter;
  const std::vector<Type> types;
  Type type = types.front();
  Pages pages;
  IPin* peer = nullptr;
  IMemInputPin* input = nullptr;
  IMemAllocator* allocator = nullptr;
  ALLOCATOR_PROPERTIES suggested{-1, -1, -1, -1}, granted{};

  Pin(IBaseFilter& owner, std::vector<Type> offered) : filter(owner), types(std::move(offered)) {
    pages.whole = static_cast<IPin*>(this);
  }

  STDMETHODIMP QueryInterface(REFIID id, void** out) override {
    if (id == IID_IAMStreamConfig) return give<IAMStreamConfig>(this, out);
    if (id == IID_IKsPropertySet) return give<IKsPropertySet>(this, out);
    if (id == IID_IAMBufferNegotiation) return give<IAMBufferNegotiation>(this, out);
    if (id == IID_ISpecifyPropertyPages) return give<ISpecifyPropertyPages>(&pages, out);
    return give<IPin>(id == IID_IUnknown || id == IID_IPin ? this : nullptr, out);
  }
  STDMETHODIMP_(ULONG) AddRef() override { return filter.AddRef(); }
  STDMETHODIMP_(ULONG) Release() override { return filter.Release(); }

  STDMETHODIMP Connect(IPin* other, const AM_MEDIA_TYPE* wanted) override {
    if (peer) return VFW_E_ALREADY_CONNECTED;
    if (wanted && wanted->pbFormat && !Type(*wanted).matches(type)) return VFW_E_TYPE_NOT_ACCEPTED;
    type.head.pbFormat = type.block.data();
    if (const HRESULT result = other->ReceiveConnection(this, &type.head); FAILED(result)) return result;
    other->QueryInterface(IID_IMemInputPin, reinterpret_cast<void**>(&input));
    if (FAILED(input->GetAllocator(&allocator)))
      CoCreateInstance(CLSID_MemoryAllocator, nullptr, CLSCTX_INPROC_SERVER, IID_IMemAllocator,
                       reinterpret_cast<void**>(&allocator));
    const LONG bytes = !type.isSound()          ? LONG(type.bitmap().biSizeImage)
                       : suggested.cbBuffer > 0 ? suggested.cbBuffer / 4 * 4
                                                : 88200;
    ALLOCATOR_PROPERTIES asked{std::clamp<LONG>(suggested.cBuffers, 2, 6), bytes, 1, 0};
    allocator->SetProperties(&asked, &granted);
    input->NotifyAllocator(allocator, FALSE);
    return give(other, &peer);
  }
  STDMETHODIMP Disconnect() override {
    if (!peer) return S_FALSE;
    for (IUnknown* held : std::initializer_list<IUnknown*>{allocator, input, peer}) held->Release();
    return peer = nullptr, S_OK;
  }
  STDMETHODIMP ConnectedTo(IPin** out) override {
    return give(peer, out) == S_OK ? S_OK : VFW_E_NOT_CONNECTED;
  }
  STDMETHODIMP ConnectionMediaType(AM_MEDIA_TYPE* out) override {
    return peer ? (type.copyInto(out), S_OK) : VFW_E_NOT_CONNECTED;
  }
  STDMETHODIMP QueryPinInfo(PIN_INFO* info) override {
    return *info = {nullptr, PINDIR_OUTPUT, L"Capture"}, give(&filter, &info->pFilter);
  }
  STDMETHODIMP QueryDirection(PIN_DIRECTION* direction) override { return *direction = PINDIR_OUTPUT, S_OK; }
  STDMETHODIMP QueryId(LPWSTR* id) override {
    return *id = wcscpy(static_cast<wchar_t*>(CoTaskMemAlloc(sizeof L"Capture")), L"Capture"), S_OK;
  }
  STDMETHODIMP QueryAccept(const AM_MEDIA_TYPE* wanted) override {
    return Type(*wanted).matches(type) ? S_OK : S_FALSE;
  }
  STDMETHODIMP EnumMediaTypes(IEnumMediaTypes** out) override {
    return enumerate<IEnumMediaTypes, IID_IEnumMediaTypes, AM_MEDIA_TYPE>(
        1, [only = type](size_t) { return only.copy(); }, out);
  }
  STDMETHODIMP ReceiveConnection(IPin*, const AM_MEDIA_TYPE*) override { return E_UNEXPECTED; }
  STDMETHODIMP QueryInternalConnections(IPin**, ULONG*) override { return E_NOTIMPL; }
  STDMETHODIMP EndOfStream() override { return E_UNEXPECTED; }
  STDMETHODIMP BeginFlush() override { return E_UNEXPECTED; }
  STDMETHODIMP EndFlush() override { return E_UNEXPECTED; }
  STDMETHODIMP NewSegment(REFERENCE_TIME, REFERENCE_TIME, double) override { return E_UNEXPECTED; }

  STDMETHODIMP SetFormat(AM_MEDIA_TYPE* wanted) override {
    if (peer) return VFW_E_WRONG_STATE;
    Type asked(*wanted);
    if (std::none_of(types.begin(), types.end(), [&](const Type& known) { return known.matches(asked); }))
      return VFW_E_INVALIDMEDIATYPE;
    if (!asked.isSound()) asked.period() = std::clamp<REFERENCE_TIME>(asked.period(), 333333, 2000000);
    return type = asked, S_OK;
  }
  STDMETHODIMP GetFormat(AM_MEDIA_TYPE** out) override { return *out = type.copy(), S_OK; }
  STDMETHODIMP GetNumberOfCapabilities(int* count, int* bytes) override {
    *count = static_cast<int>(types.size());
    return *bytes = type.isSound() ? sizeof(AUDIO_STREAM_CONFIG_CAPS) : sizeof(VIDEO_STREAM_CONFIG_CAPS),
           S_OK;
  }
  STDMETHODIMP GetStreamCaps(int index, AM_MEDIA_TYPE** out, BYTE* caps) override {
    if (index >= static_cast<int>(types.size())) return S_FALSE;
    Type offered = types[static_cast<size_t>(index)];
    *out = offered.copy();
    if (offered.isSound())
      return *reinterpret_cast<AUDIO_STREAM_CONFIG_CAPS*>(caps) = {MEDIATYPE_Audio, 2,     2, 1, 16, 16, 8,
                                                                   44100,           44100, 1},
             S_OK;
    auto& video = *reinterpret_cast<VIDEO_STREAM_CONFIG_CAPS*>(caps) = {};
    video.guid = offered.head.formattype;
    video.InputSize = video.MinOutputSize =
        video.MaxOutputSize = {offered.bitmap().biWidth, std::abs(offered.bitmap().biHeight)};
    video.MinFrameInterval = offered.period();
    video.MaxFrameInterval = 2000000;
    return S_OK;
  }

  STDMETHODIMP Get(REFGUID set, DWORD, void*, DWORD, void* out, DWORD, DWORD* returned) override {
    if (set != AMPROPSETID_Pin) return E_PROP_SET_UNSUPPORTED;
    return *static_cast<GUID*>(out) = PIN_CATEGORY_CAPTURE, *returned = sizeof(GUID), S_OK;
  }
  STDMETHODIMP Set(REFGUID, DWORD, void*, DWORD, void*, DWORD) override { return E_NOTIMPL; }
  STDMETHODIMP QuerySupported(REFGUID, DWORD, DWORD*) override { return E_NOTIMPL; }

  STDMETHODIMP SuggestAllocatorProperties(const ALLOCATOR_PROPERTIES* wanted) override {
    return suggested = *wanted, S_OK;
  }
  STDMETHODIMP GetAllocatorProperties(ALLOCATOR_PROPERTIES* out) override {
    return *out = granted, peer ? S_OK : VFW_E_NOT_CONNECTED;
  }

  // Sends until `stop` is signalled. False when the device is to be lost. `zeroUs` is the stream's time zero.
  bool stream(HANDLE stop, int64_t zeroUs, const std::function<Scene()>& sceneNow) {
    const Beats beats{type.isSound() ? 1e6 * granted.cbBuffer / type.wave().nAvgBytesPerSec
                                     : double(type.period()) / 10};
    // Sound is handed over when its buffer is full.
    for (int64_t index = 0; beats.waitFor(index + type.isSound(), stop); ++index) {
      if (!type.isSound() && index == setting("LOSE_AT", -1)) return false;
      IMediaSample* sample = nullptr;
      BYTE* data = nullptr;
      if ((!type.isSound() && index == setting("SKIP", -1)) ||
          FAILED(allocator->GetBuffer(&sample, nullptr, nullptr, 0)))
        continue;
      sample->GetPointer(&data);
      size_t used = static_cast<size_t>(granted.cbBuffer);
      if (type.isSound()) {
        drawBeeps(type.wave(), beats.dueUs(index), data, used);
      } else {
        Scene scene = sceneNow();
        scene.number = static_cast<uint32_t>(index);
        scene.flash = flashAt(beats.dueUs(index));
        used = drawBitmap(scene, type.bitmap(), data);
        LONGLONG first = index, next = index + 1;
        sample->SetMediaTime(&first, &next);
      }
      REFERENCE_TIME start = (beats.dueUs(index) - zeroUs) * 10, end = (beats.dueUs(index + 1) - zeroUs) * 10;
      if (!setting("NO_TIMES")) sample->SetTime(&start, &end);
      sample->SetActualDataLength(static_cast<LONG>(used));
      sample->SetSyncPoint(TRUE);
      input->Receive(sample);
      sample->Release();
    }
    return true;
  }
};

}  // namespace rig
