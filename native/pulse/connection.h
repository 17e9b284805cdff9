#pragma once

#include <functional>

#include "../core/device.h"
#include "library.h"

namespace capstan::pulse {

enum class Direction { Record, Play };

// A connection to the sound server, with at most one stream. It is used by one thread at a time.
class Connection {
 public:
  Connection();

  std::vector<DeviceEntry> list(Direction direction);
  // An empty name finds the default device.
  DeviceEntry find(Direction direction, const std::string& name);

  Stream* connect(Direction direction, const std::string& name, SoundFormat format,
                  const BufferAttributes& attributes);
  // Waits for the server and handles what it sends. Throws when the server or the stream has gone.
  void turn(int timeoutMs);
  // Waits for an answer from the server.
  void finish(Operation* operation);
  // The stream's position, fresh from the server; null while it is unsure of it.
  const TimingInfo* measure();

 private:
  void turnUntil(const std::function<bool()>& done);
  DeviceError lastError(Failure kind) const;

  std::unique_ptr<Mainloop, void (*)(Mainloop*)> loop_;
  std::unique_ptr<Context, void (*)(Context*)> context_;
  std::unique_ptr<Stream, void (*)(Stream*)> stream_;
  bool streaming_ = false;
};

// When a measurement was made, on the monotonic clock.
int64_t measuredAtUs(const TimingInfo& timing);

}  // namespace capstan::pulse
