#pragma once

#include "../core/device.h"

namespace capstan::directshow {

std::vector<DeviceEntry> listCameras();
// Only those that WASAPI does not list: the sound of some capture cards, and software sources.
std::vector<DeviceEntry> listMicrophones();
std::unique_ptr<Camera> openCamera(const std::string& address);
std::unique_ptr<Microphone> openMicrophone(const std::string& address);

}  // namespace capstan::directshow
