#pragma once

#include <mutex>

#include "../core/worker.h"
#include "convert.h"

namespace capstan {

// The way back to JavaScript from any thread. It does not keep the process alive: TypeScript's timeouts do.
class MainThread {
 public:
  using Task = std::function<void(Napi::Env)>;

  static void install(Napi::Env env) {
    auto self = std::make_shared<MainThread>();
    self->channel_ = Channel::New(
        env, "capstan", 0, 1, static_cast<void*>(nullptr),
        [self](Napi::Env, void*, void*) {
          std::lock_guard lock(self->mutex_);
          self->open_ = false;
        },
        static_cast<void*>(nullptr));
    self->channel_.Unref(env);
    env.SetInstanceData(new std::shared_ptr<MainThread>(self));
  }

  static std::shared_ptr<MainThread> of(Napi::Env env) {
    return *env.GetInstanceData<std::shared_ptr<MainThread>>();
  }

  // Does nothing once JavaScript has shut down, which a late driver may outlive.
  void post(Task task) {
    auto owned = std::make_unique<Task>(std::move(task));
    std::lock_guard lock(mutex_);
    if (open_) open_ = channel_.NonBlockingCall(owned.get()) == napi_ok;
    if (open_) static_cast<void>(owned.release());
  }

 private:
  static void run(Napi::Env env, Napi::Function, void*, Task* task) {
    const std::unique_ptr<Task> owned(task);
    try {
      if (env != nullptr) (*owned)(env);
    } catch (const Napi::Error&) {
      // Settling a promise fails only while JavaScript shuts down.
    }
  }

  using Channel = Napi::TypedThreadSafeFunction<void, Task, run>;
  std::mutex mutex_;
  Channel channel_;
  bool open_ = true;
};

// Runs `work` on a worker. The promise rejects with `{kind, detail}`.
template <class Work>
Napi::Value promiseOf(Napi::Env env, Worker& worker, Work work) {
  const auto deferred = Napi::Promise::Deferred::New(env);
  worker.post([deferred, work, mainThread = MainThread::of(env)] {
    const auto reject = [&](const DeviceError& error) {
      mainThread->post([deferred, error](Napi::Env js) { deferred.Reject(toJs(js, error)); });
    };
    try {
      mainThread->post([deferred, result = work()](Napi::Env js) { deferred.Resolve(toJs(js, result)); });
    } catch (const DeviceError& error) {
      reject(error);
    } catch (const std::exception& error) {
      reject({Failure::Failed, error.what()});
    }
  });
  return deferred.Promise();
}

}  // namespace capstan
