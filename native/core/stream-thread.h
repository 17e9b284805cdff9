#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include "device.h"

namespace capstan {

// Repeats a step until it is destroyed or the step throws. A step returns within a tenth of a second or so.
// Declare it after all that the step uses, so that it is joined first.
class StreamThread {
 public:
  StreamThread(std::function<void()> step, std::function<void(const DeviceError&)> onFailure)
      : thread_([this, step, onFailure] {
          try {
            while (!stopping_) step();
          } catch (const DeviceError& error) {
            onFailure(error);
          } catch (const std::exception& error) {
            onFailure({Failure::Failed, error.what()});
          }
        }) {}

  ~StreamThread() {
    stopping_ = true;
    thread_.join();
  }

 private:
  std::atomic<bool> stopping_{false};
  std::thread thread_;
};

}  // namespace capstan
