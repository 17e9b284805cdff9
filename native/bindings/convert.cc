#include "convert.h"

#include <algorithm>
#include <iterator>

namespace capstan {
namespace {

// Each in the order of its enum.
constexpr const char* kFailures[] = {"no-device",      "busy",    "denied", "unplugged",
                                     "format-changed", "no-mode", "failed"};
constexpr const char* kPixelFormats[] = {"mjpeg", "yuy2",  "uyvy", "nv12", "i420",
                                         "rgb24", "rgb32", "grey", "pal8"};
constexpr const char* kFieldOrders[] = {"progressive", "top-first", "bottom-first"};
constexpr const char* kControlKinds[] = {"range", "switch", "menu", "button"};

template <class Enum>
std::string nameOf(const char* const* names, Enum value) {
  return names[static_cast<size_t>(value)];
}

class Fields {
 public:
  explicit Fields(Napi::Env env) : object_(Napi::Object::New(env)) {}

  template <class Item>
  Fields& add(const char* name, const Item& item) {
    object_.Set(name, toJs(object_.Env(), item));
    return *this;
  }

  operator Napi::Value() const { return object_; }

 private:
  Napi::Object object_;
};

Napi::Value field(Napi::Value object, const char* name) { return object.As<Napi::Object>().Get(name); }
int intField(Napi::Value object, const char* name) { return intFrom(field(object, name)); }

}  // namespace

Napi::Value toJs(Napi::Env env, Done) { return env.Undefined(); }
Napi::Value toJs(Napi::Env env, const std::string& text) { return Napi::String::New(env, text); }

// A copy, since Electron refuses buffers outside its own heap.
Napi::Value toJs(Napi::Env env, const Bytes& bytes) {
  if (bytes.empty()) return Napi::Buffer<uint8_t>::New(env, 0);
  return Napi::Buffer<uint8_t>::Copy(env, bytes.data(), bytes.size());
}

Napi::Value toJs(Napi::Env env, const DeviceError& error) {
  return Fields(env).add("kind", nameOf(kFailures, error.kind)).add("detail", std::string(error.what()));
}

Napi::Value toJs(Napi::Env env, const DeviceEntry& entry) {
  return Fields(env)
      .add("backend", entry.backend)
      .add("address", entry.address)
      .add("name", entry.name)
      .add("port", entry.port)
      .add("isDefault", entry.isDefault)
      .add("isMonitor", entry.isMonitor);
}

Napi::Value toJs(Napi::Env env, const Fraction& fraction) {
  return Fields(env).add("num", fraction.num).add("den", fraction.den);
}

Napi::Value toJs(Napi::Env env, const Size& size) {
  return Fields(env).add("width", size.width).add("height", size.height);
}

Napi::Value toJs(Napi::Env env, const Rectangle& area) {
  return Fields(env).add("x", area.x).add("y", area.y).add("width", area.width).add("height", area.height);
}

Napi::Value toJs(Napi::Env env, const SteppedRange& range) {
  return Fields(env).add("min", range.min).add("max", range.max).add("step", std::max(1, range.step));
}

Napi::Value toJs(Napi::Env env, const ModeRange& range) {
  return Fields(env)
      .add("pixelFormat", nameOf(kPixelFormats, range.pixelFormat))
      .add("width", range.width)
      .add("height", range.height)
      .add("rates", range.rates)
      .add("continuousRates", range.continuousRates)
      .add("naturalSize", range.naturalSize)
      .add("preferred", range.preferred);
}

Napi::Value toJs(Napi::Env env, const Mode& mode) {
  return Fields(env)
      .add("pixelFormat", nameOf(kPixelFormats, mode.pixelFormat))
      .add("width", mode.width)
      .add("height", mode.height)
      .add("rate", mode.rate)
      .add("fieldOrder", nameOf(kFieldOrders, mode.fieldOrder))
      .add("pixelAspect", mode.pixelAspect)
      .add("palette", mode.palette);
}

Napi::Value toJs(Napi::Env env, const Choice& choice) {
  return Fields(env).add("value", choice.value).add("name", choice.name);
}

Napi::Value toJs(Napi::Env env, const Choices& choices) {
  return Fields(env).add("current", choices.current).add("options", choices.options);
}

Napi::Value toJs(Napi::Env env, const Control& control) {
  return Fields(env)
      .add("key", control.key)
      .add("name", control.name)
      .add("kind", nameOf(kControlKinds, control.kind))
      .add("range", control.range)
      .add("value", control.value)
      .add("defaultValue", control.defaultValue)
      .add("choices", control.choices)
      .add("inactive", control.inactive);
}

Napi::Value toJs(Napi::Env env, const Crop& crop) {
  return Fields(env).add("bounds", crop.bounds).add("steps", crop.steps).add("current", crop.current);
}

Napi::Value toJs(Napi::Env env, const CameraOptions& options) {
  return Fields(env)
      .add("input", options.input)
      .add("standard", options.standard)
      .add("crop", options.crop)
      .add("controls", options.controls)
      .add("dialogs", options.dialogs);
}

Napi::Value toJs(Napi::Env env, const BufferGrant& grant) {
  return Fields(env).add("count", grant.count).add("bytesEach", grant.bytesEach);
}

Napi::Value toJs(Napi::Env env, const SoundGrant& grant) {
  return Fields(env)
      .add("sampleRate", grant.format.sampleRate)
      .add("channels", grant.format.channels)
      .add("buffers", grant.buffers);
}

Napi::Value toJs(Napi::Env env, const Packet& packet) {
  return Fields(env)
      .add("data", packet.data)
      .add("deviceTimeUs", packet.deviceTimeUs)
      .add("arrivalUs", packet.arrivalUs)
      .add("sequence", packet.sequence)
      .add("overflowed", packet.overflowed)
      .add("keyFrame", packet.keyFrame)
      .add("damaged", packet.damaged);
}

int intFrom(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
std::string textFrom(Napi::Value value) { return value.As<Napi::String>().Utf8Value(); }

Mode modeFrom(Napi::Value value) {
  const auto* name =
      std::find(std::begin(kPixelFormats), std::end(kPixelFormats), textFrom(field(value, "pixelFormat")));
  const Napi::Value rate = field(value, "rate");
  const int num = intField(rate, "num"), den = intField(rate, "den");
  if (name == std::end(kPixelFormats) || num < 1 || den < 1)
    throw Napi::TypeError::New(value.Env(), "Not a mode");
  Mode mode;
  mode.pixelFormat = static_cast<PixelFormat>(name - std::begin(kPixelFormats));
  mode.width = intField(value, "width");
  mode.height = intField(value, "height");
  mode.rate = {static_cast<uint32_t>(num), static_cast<uint32_t>(den)};
  return mode;
}

Rectangle rectangleFrom(Napi::Value value) {
  return {intField(value, "x"), intField(value, "y"), intField(value, "width"), intField(value, "height")};
}

CameraRequest cameraRequestFrom(Napi::Value value) {
  CameraRequest request;
  request.bufferCount = intField(value, "bufferCount");
  const auto parms = field(value, "captureParms").As<Napi::Object>();
  const Napi::Array names = parms.GetPropertyNames();
  for (uint32_t index = 0; index < names.Length(); ++index) {
    request.captureParms[textFrom(names.Get(index))] = parms.Get(names.Get(index)).ToNumber().Uint32Value();
  }
  return request;
}

SoundFormat soundFormatFrom(Napi::Value value) {
  const SoundFormat format{intField(value, "sampleRate"), intField(value, "channels")};
  if (format.sampleRate < 1 || format.channels < 1 || format.channels > 32) {
    throw Napi::RangeError::New(value.Env(), "Sound needs a sample rate and 1 to 32 channels");
  }
  return format;
}

SoundRequest soundRequestFrom(Napi::Value value) {
  const SoundFormat format = soundFormatFrom(value);
  return {format, std::clamp(intField(value, "bufferCount"), 2, 64),
          std::clamp(intField(value, "bufferSamples"), 16, 1 << 20)};
}

Plane planeFrom(Napi::Value value) {
  return {intField(value, "width"), intField(value, "height"), intField(value, "offset"),
          intField(value, "stride"), intField(value, "step")};
}

}  // namespace capstan
