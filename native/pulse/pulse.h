#pragma once

#include "../core/device.h"

namespace capstan::pulse {

std::vector<DeviceEntry> listMicrophones();
std::vector<DeviceEntry> listSpeakers();
std::unique_ptr<Microphone> openMicrophone(const std::string& name);
std::unique_ptr<Speaker> openSpeaker(const std::string& name);

}  // namespace capstan::pulse
