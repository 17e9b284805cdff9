#include "backends.h"

#if defined(__linux__)
#include "../pulse/pulse.h"
#include "../v4l2/v4l2.h"
#endif

namespace capstan {

Backends platformBackends() {
  Backends backends;
#if defined(__linux__)
  backends.cameras = {{"v4l2", v4l2::listCameras, v4l2::openCamera}};
  backends.microphones = {{"pulse", pulse::listMicrophones, pulse::openMicrophone}};
  backends.speakers = {{"pulse", pulse::listSpeakers, pulse::openSpeaker}};
#endif
  return backends;
}

}  // namespace capstan
