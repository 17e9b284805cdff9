// The addon's JavaScript face. Every driver call goes to the device's own worker, and comes back as a
// promise.
#include "../core/backends.h"
#include "../core/play-queue.h"
#include "../core/stored-picture.h"
#include "main-thread.h"

#ifdef _WIN32
#include "../windows/mci.h"
#include "../windows/power.h"
#endif

namespace capstan {
namespace {

using Call = const Napi::CallbackInfo&;

// A device and the worker on which it lives.
template <class Kind>
class Host {
 public:
  explicit Host(std::vector<Backend<Kind>> backends) : backends_(std::move(backends)) {}
  ~Host() {
    if (worker_) worker_->post([slot = slot_] { slot->reset(); });
  }

  Napi::Value open(Call info) {
    return promiseOf(
        info.Env(), worker(),
        [slot = slot_, backends = backends_, name = textFrom(info[0]), address = textFrom(info[1])] {
          for (const auto& backend : backends) {
            if (backend.name == name) return (*slot = backend.open(address))->describe();
          }
          throw DeviceError(Failure::NoDevice, "this system has no " + name);
        });
  }

  template <class Work>
  Napi::Value call(Napi::Env env, Work work) {
    return promiseOf(env, worker(), [slot = slot_, work] {
      if (!*slot) throw DeviceError(Failure::Failed, "it is closed");
      if constexpr (std::is_void_v<std::invoke_result_t<Work, Kind&>>) {
        work(**slot);
        return Done{};
      } else {
        return work(**slot);
      }
    });
  }

  Napi::Value close(Napi::Env env) {
    const Napi::Value closed = promiseOf(env, worker(), [slot = slot_] {
      slot->reset();
      return Done{};
    });
    worker_.reset();
    slot_ = std::make_shared<std::unique_ptr<Kind>>();
    return closed;
  }

 private:
  Worker& worker() {
    if (!worker_) {
      worker_.emplace([slot = slot_] { return *slot ? (*slot)->tick() : std::chrono::seconds(1); });
    }
    return *worker_;
  }

  const std::vector<Backend<Kind>> backends_;
  std::shared_ptr<std::unique_ptr<Kind>> slot_ = std::make_shared<std::unique_ptr<Kind>>();
  std::optional<Worker> worker_;
};

template <class Work>
void addMethod(Napi::Object object, const char* name, Work work) {
  object.Set(name, Napi::Function::New(object.Env(), work, name));
}

template <class Kind>
Napi::Object deviceObject(Napi::Env env, const std::shared_ptr<Host<Kind>>& host) {
  const auto object = Napi::Object::New(env);
  addMethod(object, "open", [host](Call info) { return host->open(info); });
  addMethod(object, "stop",
            [host](Call info) { return host->call(info.Env(), [](Kind& device) { device.stop(); }); });
  addMethod(object, "close", [host](Call info) { return host->close(info.Env()); });
  return object;
}

// Marks the objects of `createQueue`, which carry their queue in this property.
constexpr char kQueueProperty[] = "handle";
using QueueHandle = Napi::External<std::shared_ptr<PacketQueue>>;

std::shared_ptr<PacketQueue> queueFrom(Napi::Value value) {
  return *value.As<Napi::Object>().Get(kQueueProperty).As<QueueHandle>().Data();
}

Napi::Value createQueue(Call call) {
  const auto queue =
      std::make_shared<PacketQueue>(static_cast<size_t>(call[0].As<Napi::Number>().Int64Value()));
  const auto object = Napi::Object::New(call.Env());
  object.Set(kQueueProperty,
             QueueHandle::New(call.Env(), new std::shared_ptr<PacketQueue>(queue),
                              [](Napi::Env, std::shared_ptr<PacketQueue>* held) { delete held; }));
  addMethod(object, "take", [queue](Call info) {
    std::optional<Packet> packet = queue->take();
    const Napi::Value copy = toJs(info.Env(), packet);
    if (packet) recyclePicture(std::move(packet->data));
    return copy;
  });
  addMethod(object, "drained", [queue](Call info) { return toJs(info.Env(), queue->drained()); });
  addMethod(object, "cause", [queue](Call info) { return toJs(info.Env(), queue->cause()); });
  addMethod(object, "queuedBytes", [queue](Call info) { return toJs(info.Env(), queue->queuedBytes()); });
  addMethod(object, "end", [queue](Call) { queue->end(); });
  addMethod(object, "discard", [queue](Call) {
    queue->end();
    while (queue->take()) continue;
  });
  addMethod(object, "whenReady", [queue](Call info) -> Napi::Value {
    const auto deferred = Napi::Promise::Deferred::New(info.Env());
    queue->whenReady([deferred, mainThread = MainThread::of(info.Env())] {
      mainThread->post([deferred](Napi::Env env) { deferred.Resolve(env.Undefined()); });
    });
    return deferred.Promise();
  });
  return object;
}

Napi::Value createCamera(Call call) {
  const auto host = std::make_shared<Host<Camera>>(platformBackends().cameras);
  const Napi::Object object = deviceObject(call.Env(), host);
  // `bind` reads the arguments on the main thread, and returns what is to run on the worker.
  const auto add = [&](const char* name, auto bind) {
    addMethod(object, name, [host, bind](Call info) { return host->call(info.Env(), bind(info)); });
  };
  add("modes", [](Call) { return [](Camera& camera) { return camera.modes(); }; });
  add("grab", [](Call) { return [](Camera& camera) { return camera.grab(); }; });
  add("options", [](Call) { return [](Camera& camera) { return camera.options(); }; });
  add("accepts",
      [](Call info) { return [mode = modeFrom(info[0])](Camera& camera) { return camera.accepts(mode); }; });
  add("setMode",
      [](Call info) { return [mode = modeFrom(info[0])](Camera& camera) { return camera.setMode(mode); }; });
  add("selectInput",
      [](Call info) { return [value = intFrom(info[0])](Camera& camera) { camera.selectInput(value); }; });
  add("selectStandard",
      [](Call info) { return [value = intFrom(info[0])](Camera& camera) { camera.selectStandard(value); }; });
  add("setCrop",
      [](Call info) { return [area = rectangleFrom(info[0])](Camera& camera) { camera.setCrop(area); }; });
  add("showDialog",
      [](Call info) { return [name = textFrom(info[0])](Camera& camera) { camera.showDialog(name); }; });
  add("setControl", [](Call info) {
    return [key = static_cast<uint32_t>(intFrom(info[0])), value = intFrom(info[1])](Camera& camera) {
      camera.setControl(key, value);
    };
  });
  add("start", [](Call info) {
    return [request = cameraRequestFrom(info[0]), queue = queueFrom(info[1])](Camera& camera) {
      return camera.start(request, queue);
    };
  });
  return object;
}

Napi::Value createMicrophone(Call call) {
  const auto host = std::make_shared<Host<Microphone>>(platformBackends().microphones);
  const Napi::Object object = deviceObject(call.Env(), host);
  addMethod(object, "start", [host](Call info) {
    return host->call(info.Env(), [request = soundRequestFrom(info[0]), queue = queueFrom(info[1])](
                                      Microphone& microphone) { return microphone.start(request, queue); });
  });
  return object;
}

Napi::Value createSpeaker(Call call) {
  const auto queue = std::make_shared<PlayQueue>(soundFormatFrom(call[0]));
  const auto host = std::make_shared<Host<Speaker>>(platformBackends().speakers);
  const Napi::Object object = deviceObject(call.Env(), host);
  addMethod(object, "start", [host, queue](Call info) {
    return host->call(info.Env(), [queue](Speaker& speaker) { speaker.start(queue); });
  });
  addMethod(object, "write", [queue](Call info) {
    const auto values = info[0].As<Napi::Float32Array>();
    if (values.TypedArrayType() != napi_float32_array)
      throw Napi::TypeError::New(info.Env(), "Not a Float32Array");
    queue->write(values.Data(), values.ElementLength());
  });
  addMethod(object, "flush", [queue](Call) { queue->flush(); });
  addMethod(object, "heardSamples", [queue](Call info) { return toJs(info.Env(), queue->heardSamples()); });
  addMethod(object, "failure", [queue](Call info) { return toJs(info.Env(), queue->failure()); });
  return object;
}

// `{backends, list()}` for one kind of device.
template <class Kind>
Napi::Object catalogue(Napi::Env env, const std::vector<Backend<Kind>>& backends) {
  std::vector<std::string> names;
  for (const auto& backend : backends) names.push_back(backend.name);
  const auto object = Napi::Object::New(env);
  object.Set("backends", toJs(env, names));
  addMethod(object, "list", [backends](Call info) {
    Worker worker;
    return promiseOf(info.Env(), worker, [backends] {
      std::vector<DeviceEntry> entries;
      for (const auto& backend : backends) {
        try {
          for (DeviceEntry& entry : backend.list()) entries.push_back(std::move(entry));
        } catch (const DeviceError&) {
          // A backend that is not running has no devices; the others still count.
        }
      }
      return entries;
    });
  });
  return object;
}

void scale(Call info) {
  const auto source = info[0].As<Napi::Uint8Array>();
  auto target = info[2].As<Napi::Uint8Array>();
  const Plane from = planeFrom(info[1]), to = planeFrom(info[3]);
  if (!from.liesWithin(source.ByteLength()) || !to.liesWithin(target.ByteLength())) {
    throw Napi::RangeError::New(info.Env(), "The picture is smaller than its format says");
  }
  scalePlane(source.Data(), from, target.Data(), to, info[4].ToBoolean().Value());
}

#ifdef _WIN32
// Resolves to the error number and the text.
Napi::Value sendMci(Call info) {
  static auto* worker = new Worker;
  return promiseOf(info.Env(), *worker, [line = info[0].ToString().Utf16Value()] {
    const auto answer = windows::sendMciString(line);
    return std::vector<std::string>{std::to_string(answer.code), answer.text};
  });
}
#endif

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  MainThread::install(env);
  const Backends backends = platformBackends();
  exports.Set("camera", catalogue(env, backends.cameras));
  exports.Set("microphone", catalogue(env, backends.microphones));
  exports.Set("speaker", catalogue(env, backends.speakers));
  addMethod(exports, "createCamera", createCamera);
  addMethod(exports, "createMicrophone", createMicrophone);
  addMethod(exports, "createSpeaker", createSpeaker);
  addMethod(exports, "createQueue", createQueue);
  addMethod(exports, "scalePlane", scale);
  exports.Set("scalesWithVectors", canScaleWithVectors());
#ifdef _WIN32
  addMethod(exports, "holdOffSleep", [](Call info) { windows::holdOffSleep(info[0].ToBoolean().Value()); });
  addMethod(exports, "mciSend", sendMci);
  addMethod(exports, "mciNotifications",
            [](Call info) { return toJs(info.Env(), windows::takeMciNotifications(intFrom(info[0]))); });
#endif
  return exports;
}

}  // namespace
}  // namespace capstan

using capstan::initialise;
NODE_API_MODULE(capstan, initialise)
