#pragma once

#include "../core/device.h"

namespace capstan::wasapi {

std::vector<DeviceEntry> listMicrophones();
std::vector<DeviceEntry> listSpeakers();
std::unique_ptr<Microphone> openMicrophone(const std::string& id);
std::unique_ptr<Speaker> openSpeaker(const std::string& id);

}  // namespace capstan::wasapi
