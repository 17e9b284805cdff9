#include "worker.h"

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#ifdef _WIN32
#include <objbase.h>
#include <windows.h>
#endif

namespace capstan {

#ifdef _WIN32
class Doorbell {
 public:
  ~Doorbell() { CloseHandle(event_); }
  void ring() { SetEvent(event_); }
  void wait(std::chrono::milliseconds longest) {
    MsgWaitForMultipleObjects(1, &event_, FALSE, static_cast<DWORD>(longest.count()), QS_ALLINPUT);
    MSG message;
    while (PeekMessageW(&message, nullptr, 0, 0, PM_REMOVE)) {
      TranslateMessage(&message);
      DispatchMessageW(&message);
    }
  }

 private:
  HANDLE event_ = CreateEventW(nullptr, FALSE, FALSE, nullptr);
};

// Under Wine, one thread loading DirectShow deadlocks with another that first touches the window system.
// So the first worker does both while the others wait.
static void loadSystemOnce() {
  [[maybe_unused]] static const HMODULE directShow = [] {
    GetDesktopWindow();
    return LoadLibraryExW(L"quartz.dll", nullptr, LOAD_LIBRARY_SEARCH_SYSTEM32);
  }();
}
#else
class Doorbell {
 public:
  void ring() {
    std::lock_guard lock(mutex_);
    rung_ = true;
    changed_.notify_one();
  }
  void wait(std::chrono::milliseconds longest) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, longest, [this] { return rung_; });
    rung_ = false;
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool rung_ = false;
};
#endif

struct Worker::Inbox {
  std::mutex mutex;
  // An empty task ends the thread.
  std::deque<std::function<void()>> tasks;
  Doorbell doorbell;

  void serve(const Tick& tick) {
    for (;;) {
      std::deque<std::function<void()>> batch;
      {
        std::lock_guard lock(mutex);
        batch.swap(tasks);
      }
      for (const auto& task : batch) {
        if (!task) return;
        task();
      }
      doorbell.wait(tick ? tick() : std::chrono::seconds(1));
    }
  }
};

Worker::Worker(Tick tick) : inbox_(std::make_shared<Inbox>()) {
  std::thread([inbox = inbox_, tick] {
#ifdef _WIN32
    loadSystemOnce();
    // Drivers' property pages need a single-threaded apartment.
    const HRESULT entered = CoInitializeEx(nullptr, COINIT_APARTMENTTHREADED);
    inbox->serve(tick);
    if (SUCCEEDED(entered)) CoUninitialize();
#else
    inbox->serve(tick);
#endif
  }).detach();
}

Worker::~Worker() { post(nullptr); }

void Worker::post(std::function<void()> task) {
  {
    std::lock_guard lock(inbox_->mutex);
    inbox_->tasks.push_back(std::move(task));
  }
  inbox_->doorbell.ring();
}

}  // namespace capstan
