// A DirectShow camera and microphone, to be registered with regsvr32. It shares no code with Capstan.
#include "filter-pin.h"

namespace rig {
namespace {

constexpr CLSID kCameraClass{0x5c1f7a00, 0x93d4, 0x4b6e, {0x8a, 0x51, 0x2e, 0x7c, 0x40, 0xd9, 0x6b, 0x13}};
constexpr CLSID kMicrophoneClass{
    0x5c1f7a01, 0x93d4, 0x4b6e, {0x8a, 0x51, 0x2e, 0x7c, 0x40, 0xd9, 0x6b, 0x13}};

struct Filter : Object<IBaseFilter, IID_IBaseFilter> {
  const CLSID kind;
  Pin pin{*this, kind == kCameraClass ? cameraTypes() : microphoneTypes()};
  OneControl<IAMVideoProcAmp> brightness{"brightness", VideoProcAmp_Brightness, VideoProcAmp_Flags_Manual};
  OneControl<IAMCameraControl> focus{"focus", CameraControl_Focus,
                                     CameraControl_Flags_Auto | CameraControl_Flags_Manual};
  Crossbar crossbar;
  Decoder decoder;
  Pages pages;
  IFilterGraph* graph = nullptr;
  IReferenceClock* clock = nullptr;
  FILTER_STATE state = State_Stopped;
  HANDLE stop = CreateEventW(nullptr, TRUE, FALSE, nullptr);
  std::thread thread;

  explicit Filter(const CLSID& id) : kind(id) {
    brightness.whole = focus.whole = crossbar.whole = decoder.whole = pages.whole = this;
  }
  ~Filter() override {
    SetSyncSource(nullptr);
    CloseHandle(stop);
    note("freed");
  }

  STDMETHODIMP QueryInterface(REFIID id, void** out) override {
    if (id == IID_IAMVideoProcAmp) return give<IAMVideoProcAmp>(&brightness, out);
    if (id == IID_IAMCameraControl) return give<IAMCameraControl>(&focus, out);
    if (id == IID_IAMCrossbar) return give<IAMCrossbar>(&crossbar, out);
    if (id == IID_IAMAnalogVideoDecoder) return give<IAMAnalogVideoDecoder>(&decoder, out);
    if (id == IID_ISpecifyPropertyPages) return give<ISpecifyPropertyPages>(&pages, out);
    return Object::QueryInterface(id == IID_IMediaFilter || id == IID_IPersist ? IID_IBaseFilter : id, out);
  }

  STDMETHODIMP Pause() override {
    if (setting("BUSY")) return HRESULT_FROM_WIN32(ERROR_NO_SYSTEM_RESOURCES);
    if (setting("DENIED")) return E_ACCESSDENIED;
    endThread();
    if (pin.peer) pin.allocator->Commit();
    return state = State_Paused, S_OK;
  }
  STDMETHODIMP Run(REFERENCE_TIME start) override {
    if (const HRESULT result = Pause(); FAILED(result)) return result;
    REFERENCE_TIME now = start;
    if (clock) clock->GetTime(&now);
    ResetEvent(stop);
    if (pin.peer) thread = std::thread([this, zeroUs = clockUs() - (now - start) / 10] { stream(zeroUs); });
    return state = State_Running, S_OK;
  }
  STDMETHODIMP Stop() override {
    if (pin.peer) pin.allocator->Decommit();
    endThread();
    return state = State_Stopped, S_OK;
  }
  STDMETHODIMP GetState(DWORD, FILTER_STATE* out) override {
    return *out = state, state == State_Paused ? VFW_S_CANT_CUE : S_OK;
  }
  STDMETHODIMP SetSyncSource(IReferenceClock* other) override {
    if (clock) clock->Release();
    return give(other, &clock), S_OK;
  }
  STDMETHODIMP GetSyncSource(IReferenceClock** out) override { return give(clock, out), S_OK; }
  STDMETHODIMP GetClassID(CLSID* out) override { return *out = kind, S_OK; }
  STDMETHODIMP EnumPins(IEnumPins** out) override {
    return enumerate<IEnumPins, IID_IEnumPins, IPin>(
        1, [this](size_t) { return AddRef(), &pin; }, out);
  }
  STDMETHODIMP FindPin(LPCWSTR, IPin** out) override { return give<IPin>(&pin, out); }
  STDMETHODIMP QueryFilterInfo(FILTER_INFO* info) override {
    return *info = {L"Rig", nullptr}, give(graph, &info->pGraph), S_OK;
  }
  STDMETHODIMP JoinFilterGraph(IFilterGraph* joined, LPCWSTR) override { return graph = joined, S_OK; }
  STDMETHODIMP QueryVendorInfo(LPWSTR*) override { return E_NOTIMPL; }

  void stream(int64_t zeroUs) {
    const auto sceneNow = [this] {
      Scene scene;
      scene.brightness = brightness.value;
      return scene;
    };
    IMediaEventSink* events = nullptr;
    if (pin.stream(stop, zeroUs, sceneNow) ||
        FAILED(graph->QueryInterface(IID_IMediaEventSink, reinterpret_cast<void**>(&events))))
      return;
    events->Notify(EC_DEVICE_LOST, reinterpret_cast<LONG_PTR>(static_cast<IUnknown*>(this)), 0);
    events->Release();
  }

  void endThread() {
    SetEvent(stop);
    if (thread.joinable()) thread.join();
  }
};

struct Factory : Object<IClassFactory, IID_IClassFactory> {
  const CLSID kind;
  explicit Factory(const CLSID& id) : kind(id) {}
  STDMETHODIMP CreateInstance(IUnknown*, REFIID id, void** out) override {
    return kind == kPageClass ? (new Page)->QueryInterface(id, out)
                              : (new Filter(kind))->QueryInterface(id, out);
  }
  STDMETHODIMP LockServer(BOOL) override { return S_OK; }
};

void registerClass(const CLSID& id) {
  HMODULE self = nullptr;
  wchar_t path[MAX_PATH], name[40];
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, reinterpret_cast<LPCWSTR>(&kCameraClass), &self);
  const DWORD length = GetModuleFileNameW(self, path, MAX_PATH);
  StringFromGUID2(id, name, 40);
  const std::wstring key = std::wstring(L"CLSID\\") + name + L"\\InprocServer32";
  RegSetKeyValueW(HKEY_CLASSES_ROOT, key.c_str(), nullptr, REG_SZ, path, (length + 1) * 2);
  RegSetKeyValueW(HKEY_CLASSES_ROOT, key.c_str(), L"ThreadingModel", REG_SZ, L"Both", sizeof L"Both");
}

}  // namespace
}  // namespace rig

STDAPI DllGetClassObject(REFCLSID kind, REFIID id, void** out) {
  return (new rig::Factory(kind))->QueryInterface(id, out);
}

STDAPI DllRegisterServer() {
  using namespace rig;
  for (const CLSID& id : {kCameraClass, kMicrophoneClass, kPageClass}) registerClass(id);
  IFilterMapper2* mapper = nullptr;
  HRESULT result = CoCreateInstance(CLSID_FilterMapper2, nullptr, CLSCTX_INPROC_SERVER, IID_IFilterMapper2,
                                    reinterpret_cast<void**>(&mapper));
  if (FAILED(result)) return result;
  REGFILTER2 filter{};
  filter.dwVersion = 1;
  filter.dwMerit = MERIT_DO_NOT_USE;
  result = mapper->RegisterFilter(kCameraClass, L"Rig\u00ae \u76f8\u673a: \"one\"", nullptr,
                                  &CLSID_VideoInputDeviceCategory, L"rig-camera", &filter);
  if (SUCCEEDED(result))
    result = mapper->RegisterFilter(kMicrophoneClass, L"Rig Line In", nullptr,
                                    &CLSID_AudioInputDeviceCategory, L"rig-sound", &filter);
  mapper->Release();
  return result;
}
