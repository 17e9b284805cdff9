#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace capstan {

// A thread that runs one device's calls in order. On Windows it is a COM apartment with a message loop.
// It is never joined: a driver call that does not return must not hold up the main thread, nor the exit.
class Worker {
 public:
  // Runs between tasks, and returns how soon it wants to run again.
  using Tick = std::function<std::chrono::milliseconds()>;

  explicit Worker(Tick tick = nullptr);
  // The thread ends after the tasks already posted.
  ~Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  // The task must not throw.
  void post(std::function<void()> task);

 private:
  struct Inbox;
  std::shared_ptr<Inbox> inbox_;
};

}  // namespace capstan
