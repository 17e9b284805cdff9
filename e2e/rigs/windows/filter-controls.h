// The test filter's controls, crossbar, TV decoder and property page. Each change is noted in the log.
#pragma once

#include <ocidl.h>

#include "com-object.h"
#include "stand-in.h"

namespace rig {

constexpr CLSID kPageClass{0x5c1f7a02, 0x93d4, 0x4b6e, {0x8a, 0x51, 0x2e, 0x7c, 0x40, 0xd9, 0x6b, 0x13}};

// IAMVideoProcAmp or IAMCameraControl, with one control.
template <class Interface>
struct OneControl : Part<Interface> {
  OneControl(const char* label, LONG number, LONG abilities)
      : name(label), property(number), able(abilities), flags(abilities & 1 ? 1 : 2) {}
  STDMETHODIMP GetRange(LONG asked, LONG* least, LONG* most, LONG* step, LONG* usual,
                        LONG* abilities) override {
    *least = -64, *most = 64, *step = 1, *usual = 0, *abilities = able;
    return asked == property ? S_OK : E_PROP_ID_UNSUPPORTED;
  }
  STDMETHODIMP Set(LONG asked, LONG wanted, LONG how) override {
    if (asked != property || !(how & able)) return E_INVALIDARG;
    note(name + " " + (how == 1 ? "automatic" : std::to_string(wanted)));
    return value = wanted, flags = how, S_OK;
  }
  STDMETHODIMP Get(LONG asked, LONG* present, LONG* how) override {
    return *present = value, *how = flags, asked == property ? S_OK : E_PROP_ID_UNSUPPORTED;
  }
  std::string name;
  LONG property, able, flags;
  std::atomic<LONG> value{0};
};

// Outputs: video, sound. Inputs: composite, S-Video, and the sound of each.
struct Crossbar : Part<IAMCrossbar> {
  STDMETHODIMP get_PinCounts(LONG* outputs, LONG* inputs) override { return *outputs = 2, *inputs = 4, S_OK; }
  STDMETHODIMP CanRoute(LONG output, LONG input) override { return input / 2 == output ? S_OK : S_FALSE; }
  STDMETHODIMP Route(LONG output, LONG input) override {
    if (CanRoute(output, input) != S_OK) return S_FALSE;
    note("route " + std::to_string(output) + " " + std::to_string(input));
    return routed[output] = input, S_OK;
  }
  STDMETHODIMP get_IsRoutedTo(LONG output, LONG* input) override { return *input = routed[output], S_OK; }
  STDMETHODIMP get_CrossbarPinInfo(BOOL isInput, LONG index, LONG* related, LONG* type) override {
    const LONG inputs[] = {PhysConn_Video_Composite, PhysConn_Video_SVideo, PhysConn_Audio_Line,
                           PhysConn_Audio_AUX};
    const LONG outputs[] = {PhysConn_Video_VideoDecoder, PhysConn_Audio_AudioDecoder};
    return *related = index ^ (isInput ? 2 : 1), *type = isInput ? inputs[index] : outputs[index], S_OK;
  }
  LONG routed[2] = {0, -1};
};

struct Decoder : Part<IAMAnalogVideoDecoder> {
  STDMETHODIMP get_AvailableTVFormats(LONG* all) override {
    return *all = AnalogVideo_NTSC_M | AnalogVideo_PAL_B, S_OK;
  }
  STDMETHODIMP put_TVFormat(LONG wanted) override {
    return note("standard " + std::to_string(standard = wanted)), S_OK;
  }
  STDMETHODIMP get_TVFormat(LONG* present) override { return *present = standard, S_OK; }
  STDMETHODIMP get_HorizontalLocked(LONG*) override { return E_NOTIMPL; }
  STDMETHODIMP put_VCRHorizontalLocking(LONG) override { return E_NOTIMPL; }
  STDMETHODIMP get_VCRHorizontalLocking(LONG*) override { return E_NOTIMPL; }
  STDMETHODIMP get_NumberOfLines(LONG*) override { return E_NOTIMPL; }
  STDMETHODIMP put_OutputEnable(LONG) override { return E_NOTIMPL; }
  STDMETHODIMP get_OutputEnable(LONG*) override { return E_NOTIMPL; }
  LONG standard = AnalogVideo_NTSC_M;
};

struct Pages : Part<ISpecifyPropertyPages> {
  STDMETHODIMP GetPages(CAUUID* pages) override {
    *pages = {1, static_cast<GUID*>(CoTaskMemAlloc(sizeof(GUID)))};
    return *pages->pElems = kPageClass, S_OK;
  }
};

// Plays the user too: on a pin's page it picks the second format, and on any page it presses OK.
struct Page : Object<IPropertyPage, IID_IPropertyPage> {
  STDMETHODIMP SetObjects(ULONG count, IUnknown** objects) override {
    IAMStreamConfig* config = nullptr;
    if (count == 0) return S_OK;
    note(SUCCEEDED(objects[0]->QueryInterface(IID_IAMStreamConfig, reinterpret_cast<void**>(&config)))
             ? "page of the pin"
             : "page of the filter");
    if (!config) return S_OK;
    AM_MEDIA_TYPE* type = nullptr;
    VIDEO_STREAM_CONFIG_CAPS caps;
    config->GetStreamCaps(1, &type, reinterpret_cast<BYTE*>(&caps));
    config->SetFormat(type);
    config->Release();
    return S_OK;
  }
  STDMETHODIMP Activate(HWND parent, LPCRECT, BOOL) override {
    return PostMessageW(GetAncestor(parent, GA_ROOT), WM_COMMAND, IDOK, 0), S_OK;
  }
  STDMETHODIMP GetPageInfo(PROPPAGEINFO* info) override {
    auto* title = static_cast<wchar_t*>(CoTaskMemAlloc(sizeof L"Rig"));
    return *info = {sizeof *info, wcscpy(title, L"Rig"), {200, 100}, nullptr, nullptr, 0}, S_OK;
  }
  STDMETHODIMP SetPageSite(IPropertyPageSite*) override { return S_OK; }
  STDMETHODIMP Deactivate() override { return S_OK; }
  STDMETHODIMP Show(UINT) override { return S_OK; }
  STDMETHODIMP Move(LPCRECT) override { return S_OK; }
  STDMETHODIMP IsPageDirty() override { return S_FALSE; }
  STDMETHODIMP Apply() override { return S_OK; }
  STDMETHODIMP Help(LPCOLESTR) override { return E_NOTIMPL; }
  STDMETHODIMP TranslateAccelerator(MSG*) override { return E_NOTIMPL; }
};

}  // namespace rig
