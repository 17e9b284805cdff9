// The core's plain structs to and from JavaScript. Their shapes are those of
// src-main/devices/native/addon.ts.
#pragma once

#include <napi.h>

#include <type_traits>

#include "../core/packet-queue.h"
#include "../core/scale.h"

namespace capstan {

// The result of a call that has none.
struct Done {};

Napi::Value toJs(Napi::Env, Done);
Napi::Value toJs(Napi::Env, const std::string&);
Napi::Value toJs(Napi::Env, const Bytes&);
Napi::Value toJs(Napi::Env, const DeviceError&);
Napi::Value toJs(Napi::Env, const DeviceEntry&);
Napi::Value toJs(Napi::Env, const Fraction&);
Napi::Value toJs(Napi::Env, const Size&);
Napi::Value toJs(Napi::Env, const Rectangle&);
Napi::Value toJs(Napi::Env, const SteppedRange&);
Napi::Value toJs(Napi::Env, const ModeRange&);
Napi::Value toJs(Napi::Env, const Mode&);
Napi::Value toJs(Napi::Env, const Choice&);
Napi::Value toJs(Napi::Env, const Choices&);
Napi::Value toJs(Napi::Env, const Control&);
Napi::Value toJs(Napi::Env, const Crop&);
Napi::Value toJs(Napi::Env, const CameraOptions&);
Napi::Value toJs(Napi::Env, const BufferGrant&);
Napi::Value toJs(Napi::Env, const SoundGrant&);
Napi::Value toJs(Napi::Env, const Packet&);

template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
Napi::Value toJs(Napi::Env env, Number value) {
  if constexpr (std::is_same_v<Number, bool>) {
    return Napi::Boolean::New(env, value);
  } else {
    return Napi::Number::New(env, static_cast<double>(value));
  }
}

template <class Item>
Napi::Value toJs(Napi::Env env, const std::optional<Item>& item) {
  return item ? toJs(env, *item) : env.Null();
}

template <class Item>
Napi::Value toJs(Napi::Env env, const std::vector<Item>& items) {
  Napi::Array array = Napi::Array::New(env);
  for (const Item& item : items) array.Set(array.Length(), toJs(env, item));
  return array;
}

int intFrom(Napi::Value);
std::string textFrom(Napi::Value);
Mode modeFrom(Napi::Value);
Rectangle rectangleFrom(Napi::Value);
CameraRequest cameraRequestFrom(Napi::Value);
SoundFormat soundFormatFrom(Napi::Value);
SoundRequest soundRequestFrom(Napi::Value);
Plane planeFrom(Napi::Value);

}  // namespace capstan
