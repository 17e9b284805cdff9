#pragma once

#include "../core/device.h"

namespace capstan::vfw {

std::vector<DeviceEntry> listCameras();
// A driver's sound is Windows' default input, which WASAPI lists already; so this list is empty.
std::vector<DeviceEntry> listMicrophones();
// `index` is "0" to "9".
std::unique_ptr<Camera> openCamera(const std::string& index);
// The sound that AVICap captures beside the pictures of that driver, which must be open as a camera.
std::unique_ptr<Microphone> openMicrophone(const std::string& index);

}  // namespace capstan::vfw
