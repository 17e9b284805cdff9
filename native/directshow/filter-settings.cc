#include "filter-settings.h"

#include <ocidl.h>
#include <olectl.h>

#include <algorithm>
#include <iterator>

namespace capstan::directshow {
namespace {

// In the order of VideoProcAmpProperty and of CameraControlProperty.
constexpr const char* kPictureControls[] = {"Brightness", "Contrast",      "Hue",
                                            "Saturation", "Sharpness",     "Gamma",
                                            "Colour",     "White Balance", "Backlight Compensation",
                                            "Gain"};
constexpr const char* kCameraControls[] = {"Pan", "Tilt", "Roll", "Zoom", "Exposure", "Iris", "Focus"};

// A control's key is its property number and these.
constexpr uint32_t kPropertyMask = 0xff, kOfCamera = 0x100, kAutomaticSwitch = 0x200;

// The two interfaces have the same methods and the same flags.
constexpr long kAutomatic = VideoProcAmp_Flags_Auto, kManual = VideoProcAmp_Flags_Manual;
static_assert(kAutomatic == CameraControl_Flags_Auto && kManual == CameraControl_Flags_Manual);

template <class Interface, size_t Count>
void addControls(const ComPtr<Interface>& device, const char* const (&names)[Count], uint32_t group,
                 std::vector<Control>& controls) {
  for (long property = 0; device && property < static_cast<long>(Count); ++property) {
    long least = 0, most = 0, step = 0, usual = 0, abilities = 0, value = 0, flags = 0;
    if (FAILED(device->GetRange(property, &least, &most, &step, &usual, &abilities))) continue;
    if (FAILED(device->Get(property, &value, &flags))) value = usual;
    const uint32_t key = group | static_cast<uint32_t>(property);
    const bool switchable = (abilities & kAutomatic) && (abilities & kManual);
    const bool automatic = (flags & kAutomatic) && (abilities & kAutomatic);
    if (switchable) {
      controls.push_back({key | kAutomaticSwitch,
                          std::string(names[property]) + ", Automatic",
                          ControlKind::Switch,
                          {0, 1, 1},
                          automatic ? 1 : 0,
                          1,
                          {},
                          false});
    }
    const ControlKind kind = least == 0 && most == 1 ? ControlKind::Switch : ControlKind::Range;
    controls.push_back({key, names[property], kind, {least, most, step}, value, usual, {}, automatic});
  }
}

template <class Interface>
void setProperty(const ComPtr<Interface>& device, uint32_t key, int value) {
  if (!device) throw errorFrom(E_NOINTERFACE, "setting a control");
  const long property = static_cast<long>(key & kPropertyMask);
  long present = 0, flags = 0;
  check(device->Get(property, &present, &flags), "setting a control");
  if (key & kAutomaticSwitch)
    return check(device->Set(property, present, value ? kAutomatic : kManual), "setting a control");
  // Setting a value would turn the automatic setting off behind the user's back.
  if (flags == kAutomatic) throw DeviceError(Failure::Failed, "that control is set automatically");
  check(device->Set(property, value, kManual), "setting a control");
}

struct CrossbarPin {
  long index;
  long related;
  long type;
};

std::vector<CrossbarPin> listVideoPins(IAMCrossbar* crossbar, bool inputs) {
  std::vector<CrossbarPin> pins;
  long outputCount = 0, inputCount = 0;
  if (!crossbar || FAILED(crossbar->get_PinCounts(&outputCount, &inputCount))) return pins;
  for (long index = 0; index < std::min(inputs ? inputCount : outputCount, 256L); ++index) {
    CrossbarPin pin{index, -1, 0};
    if (SUCCEEDED(crossbar->get_CrossbarPinInfo(inputs, index, &pin.related, &pin.type)) &&
        pin.type < PhysConn_Audio_Tuner)
      pins.push_back(pin);
  }
  return pins;
}

std::optional<CrossbarPin> findDecoderOutput(IAMCrossbar* crossbar) {
  const std::vector<CrossbarPin> outputs = listVideoPins(crossbar, false);
  for (const CrossbarPin& pin : outputs) {
    if (pin.type == PhysConn_Video_VideoDecoder) return pin;
  }
  if (outputs.empty()) return std::nullopt;
  return outputs.front();
}

// S_FALSE where the input has no sound of its own.
HRESULT routeSoundOf(IAMCrossbar& crossbar, const CrossbarPin& output, long input) {
  long sound = -1, type = 0;
  const bool routable = output.related >= 0 &&
                        SUCCEEDED(crossbar.get_CrossbarPinInfo(TRUE, input, &sound, &type)) && sound >= 0 &&
                        crossbar.CanRoute(output.related, sound) == S_OK;
  return routable ? crossbar.Route(output.related, sound) : S_FALSE;
}

std::string connectorName(long type) {
  // In the order of PhysicalConnectorType, which begins at 1.
  constexpr const char* kNames[] = {
      "Tuner", "Composite", "S-Video",  "RGB", "Component", "Serial digital", "Parallel digital",
      "SCSI",  "Auxiliary", "FireWire", "USB", "Decoder",   "Encoder",        "SCART"};
  return type >= 1 && type <= static_cast<long>(std::size(kNames)) ? kNames[type - 1] : "Video";
}

const Choice kStandards[] = {
    {AnalogVideo_NTSC_M, "NTSC-M"},   {AnalogVideo_NTSC_M_J, "NTSC-M-JP"}, {AnalogVideo_NTSC_433, "NTSC-443"},
    {AnalogVideo_PAL_B, "PAL-B"},     {AnalogVideo_PAL_D, "PAL-D"},        {AnalogVideo_PAL_G, "PAL-G"},
    {AnalogVideo_PAL_H, "PAL-H"},     {AnalogVideo_PAL_I, "PAL-I"},        {AnalogVideo_PAL_M, "PAL-M"},
    {AnalogVideo_PAL_N, "PAL-N"},     {AnalogVideo_PAL_N_COMBO, "PAL-Nc"}, {AnalogVideo_PAL_60, "PAL-60"},
    {AnalogVideo_SECAM_B, "SECAM-B"}, {AnalogVideo_SECAM_D, "SECAM-D"},    {AnalogVideo_SECAM_G, "SECAM-G"},
    {AnalogVideo_SECAM_H, "SECAM-H"}, {AnalogVideo_SECAM_K, "SECAM-K"},    {AnalogVideo_SECAM_K1, "SECAM-K1"},
    {AnalogVideo_SECAM_L, "SECAM-L"}, {AnalogVideo_SECAM_L1, "SECAM-Lc"},
};

std::vector<GUID> listPages(IUnknown* object) {
  const auto specifier = query<ISpecifyPropertyPages>(object, IID_ISpecifyPropertyPages);
  CAUUID pages{};
  if (!specifier || FAILED(specifier->GetPages(&pages))) return {};
  const TaskMemory<GUID> owned(pages.pElems);
  return std::vector<GUID>(pages.pElems, pages.pElems + pages.cElems);
}

}  // namespace

std::vector<Control> listControls(IBaseFilter* source) {
  std::vector<Control> controls;
  addControls(query<IAMVideoProcAmp>(source, IID_IAMVideoProcAmp), kPictureControls, 0, controls);
  addControls(query<IAMCameraControl>(source, IID_IAMCameraControl), kCameraControls, kOfCamera, controls);
  return controls;
}

void applyControl(IBaseFilter* source, uint32_t key, int value) {
  if (key & kOfCamera) return setProperty(query<IAMCameraControl>(source, IID_IAMCameraControl), key, value);
  setProperty(query<IAMVideoProcAmp>(source, IID_IAMVideoProcAmp), key, value);
}

std::optional<Choices> listInputs(IAMCrossbar* crossbar) {
  const auto output = findDecoderOutput(crossbar);
  if (!output) return std::nullopt;
  Choices choices;
  std::map<long, int> seen;
  for (const CrossbarPin& input : listVideoPins(crossbar, true)) {
    if (crossbar->CanRoute(output->index, input.index) != S_OK) continue;
    const int nth = ++seen[input.type];
    choices.options.push_back(
        {input.index, connectorName(input.type) + (nth > 1 ? " " + std::to_string(nth) : "")});
  }
  long current = -1;
  crossbar->get_IsRoutedTo(output->index, &current);
  choices.current = current;
  if (choices.options.empty()) return std::nullopt;
  return choices;
}

void routeInput(IAMCrossbar* crossbar, int input) {
  const auto output = findDecoderOutput(crossbar);
  check(output ? crossbar->Route(output->index, input) : E_NOINTERFACE, "choosing the input");
  check(routeSoundOf(*crossbar, *output, input), "choosing the input's sound");
}

void routeSoundIfMuted(IAMCrossbar* crossbar) {
  const auto output = findDecoderOutput(crossbar);
  long input = -1, sound = -1;
  if (!output || output->related < 0 || FAILED(crossbar->get_IsRoutedTo(output->related, &sound))) return;
  if (sound < 0 && SUCCEEDED(crossbar->get_IsRoutedTo(output->index, &input)) && input >= 0)
    routeSoundOf(*crossbar, *output, input);
}

std::optional<Choices> listStandards(IBaseFilter* source) {
  const auto decoder = query<IAMAnalogVideoDecoder>(source, IID_IAMAnalogVideoDecoder);
  long available = 0, current = 0;
  if (!decoder || FAILED(decoder->get_AvailableTVFormats(&available)) ||
      FAILED(decoder->get_TVFormat(&current)))
    return std::nullopt;
  Choices choices{current, {}};
  std::copy_if(std::begin(kStandards), std::end(kStandards), std::back_inserter(choices.options),
               [&](const Choice& standard) { return (available & standard.value) != 0; });
  if (choices.options.empty()) return std::nullopt;
  return choices;
}

void applyStandard(IBaseFilter* source, int standard) {
  const auto decoder = query<IAMAnalogVideoDecoder>(source, IID_IAMAnalogVideoDecoder);
  check(decoder ? decoder->put_TVFormat(standard) : E_NOINTERFACE, "setting the TV standard");
}

bool hasPropertyPages(IUnknown* object) { return !listPages(object).empty(); }

void showPropertyPages(IUnknown* object, const wchar_t* title) {
  std::vector<GUID> pages = listPages(object);
  if (pages.empty()) throw DeviceError(Failure::Failed, "the driver has no such dialog");
  check(OleCreatePropertyFrame(nullptr, 0, 0, title, 1, &object, static_cast<ULONG>(pages.size()),
                               pages.data(), 0, 0, nullptr),
        "showing its dialog");
}

}  // namespace capstan::directshow
