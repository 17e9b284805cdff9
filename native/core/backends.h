#pragma once

#include "device.h"

namespace capstan {

template <class Kind>
struct Backend {
  const char* name;
  std::vector<DeviceEntry> (*list)();
  // An empty address asks for the system's default device.
  std::unique_ptr<Kind> (*open)(const std::string& address);
};

// This platform's backends, best first.
struct Backends {
  std::vector<Backend<Camera>> cameras;
  std::vector<Backend<Microphone>> microphones;
  std::vector<Backend<Speaker>> speakers;
};

Backends platformBackends();

}  // namespace capstan
