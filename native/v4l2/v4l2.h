#pragma once

#include "../core/device.h"

namespace capstan::v4l2 {

std::vector<DeviceEntry> listCameras();
std::unique_ptr<Camera> openCamera(const std::string& path);

}  // namespace capstan::v4l2
