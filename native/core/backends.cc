#include "backends.h"

#if defined(__linux__)
#include "../pulse/pulse.h"
#include "../v4l2/v4l2.h"
#elif defined(_WIN32)
#include "../directshow/directshow.h"
#include "../vfw/video-for-windows.h"
#include "../wasapi/wasapi.h"
#endif

namespace capstan {

Backends platformBackends() {
  Backends backends;
#if defined(__linux__)
  backends.cameras = {{"v4l2", v4l2::listCameras, v4l2::openCamera}};
  backends.microphones = {{"pulse", pulse::listMicrophones, pulse::openMicrophone}};
  backends.speakers = {{"pulse", pulse::listSpeakers, pulse::openSpeaker}};
#elif defined(_WIN32)
  backends.cameras = {{"dshow", directshow::listCameras, directshow::openCamera},
                      {"vfw", vfw::listCameras, vfw::openCamera}};
  backends.microphones = {{"wasapi", wasapi::listMicrophones, wasapi::openMicrophone},
                          {"dshow", directshow::listMicrophones, directshow::openMicrophone},
                          {"vfw", vfw::listMicrophones, vfw::openMicrophone}};
  backends.speakers = {{"wasapi", wasapi::listSpeakers, wasapi::openSpeaker}};
#endif
  return backends;
}

}  // namespace capstan
