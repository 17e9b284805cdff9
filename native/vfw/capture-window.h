#pragma once

#include "../windows/com.h"

#include <vfw.h>

#include <mutex>

#include "../windows/media-formats.h"

namespace capstan::vfw {

using namespace windows;

// What AVICap's callbacks, which come on a thread of its own, share with a camera and its microphone.
struct Channel {
  std::mutex mutex;
  BufferLayout layout;
  std::shared_ptr<PacketQueue> pictures;
  // When the capture began, on our clock; known from the first frame on.
  std::optional<int64_t> zeroUs;
  std::optional<Packet> grabbed;
  std::shared_ptr<PacketQueue> sound;
  SoundRequest soundRequest;
  // The microphone was started, so the capture must begin again.
  bool soundChanged = false;
  bool ended = false;
  int errorId = 0;
  std::string errorText;
};

// Throws unless a driver has this index.
DeviceEntry describeDriver(const std::string& index);
// Null unless that driver is open.
std::shared_ptr<Channel> channelOf(const std::string& index);

// A hidden capture window that is connected to a driver. Its messages are served by the thread that makes it.
class CaptureWindow {
 public:
  explicit CaptureWindow(const std::string& index);
  ~CaptureWindow() { destroy(); }
  CaptureWindow(const CaptureWindow&) = delete;
  CaptureWindow& operator=(const CaptureWindow&) = delete;

  const std::shared_ptr<Channel> channel = std::make_shared<Channel>();

  LRESULT send(UINT message, WPARAM number = 0, const void* pointer = nullptr) const;
  // Throws AVICap's own words when it answers FALSE.
  void require(const char* task, UINT message, WPARAM number = 0, const void* pointer = nullptr) const;
  DeviceError lastError(Failure kind, const std::string& task) const;

  CAPDRIVERCAPS capabilities() const;
  CAPSTATUS status() const;
  // A BITMAPINFOHEADER and what follows it.
  Bytes videoFormat() const;
  // Stops a capture, and waits until AVICap's thread has let go of it.
  void stopCapture() const;

 private:
  void destroy();

  HWND window_ = nullptr;
};

}  // namespace capstan::vfw
