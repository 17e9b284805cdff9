#include "connection.h"

#include <dlfcn.h>

#include "../core/clock.h"
#include "pulse.h"

namespace capstan::pulse {
namespace {

constexpr int64_t kAnswerWithinUs = 5000000;
constexpr int kOperationRunning = 0;

Library loadLibrary() {
  void* handle = dlopen("libpulse.so.0", RTLD_NOW | RTLD_LOCAL);
  if (!handle) throw DeviceError(Failure::Failed, "libpulse is not installed");
  const auto find = [handle](const char* name) {
    void* function = dlsym(handle, name);
    if (!function) throw DeviceError(Failure::Failed, std::string("libpulse lacks ") + name);
    return function;
  };
  Library library{};
#define CAPSTAN_LOAD(Result, name, parameters) \
  library.name = reinterpret_cast<decltype(library.name)>(find("pa_" #name));
  CAPSTAN_PULSE_FUNCTIONS(CAPSTAN_LOAD)
#undef CAPSTAN_LOAD
  return library;
}

void closeContext(Context* context) {
  pa().context_disconnect(context);
  pa().context_unref(context);
}

void closeStream(Stream* stream) {
  pa().stream_disconnect(stream);
  pa().stream_unref(stream);
}

struct Listing {
  Direction direction;
  std::string defaultName;
  std::vector<DeviceEntry> entries;
};

void noteDefault(Context*, const ServerInfo* server, void* target) {
  auto& listing = *static_cast<Listing*>(target);
  const char* name = !server                                  ? nullptr
                     : listing.direction == Direction::Record ? server->defaultSource
                                                              : server->defaultSink;
  if (name) listing.defaultName = name;
}

void noteDevice(Context*, const DeviceInfo* device, int, void* target) {
  if (!device || !device->name) return;
  auto& listing = *static_cast<Listing*>(target);
  const bool isMonitor = listing.direction == Direction::Record && device->monitorPartner != kUnset;
  const char* description = device->description ? device->description : device->name;
  listing.entries.push_back(
      {"pulse", device->name, description, device->name, listing.defaultName == device->name, isMonitor});
}

}  // namespace

const Library& pa() {
  static const Library library = loadLibrary();
  return library;
}

Connection::Connection()
    : loop_(pa().mainloop_new(), pa().mainloop_free),
      context_(nullptr, closeContext),
      stream_(nullptr, closeStream) {
  if (loop_) context_.reset(pa().context_new(pa().mainloop_get_api(loop_.get()), "Capstan"));
  if (!context_) throw DeviceError(Failure::Failed, "libpulse could not be set up");
  if (pa().context_connect(context_.get(), nullptr, kNoAutospawn, nullptr) < 0)
    throw lastError(Failure::Failed);
  turnUntil([this] { return pa().context_get_state(context_.get()) == kContextReady; });
}

std::vector<DeviceEntry> Connection::list(Direction direction) {
  Listing listing{direction, "", {}};
  finish(pa().context_get_server_info(context_.get(), noteDefault, &listing));
  const auto request =
      direction == Direction::Record ? pa().context_get_source_info_list : pa().context_get_sink_info_list;
  finish(request(context_.get(), noteDevice, &listing));
  return listing.entries;
}

DeviceEntry Connection::find(Direction direction, const std::string& name) {
  const bool wantsDefault = name.empty() || name == "default";
  for (const DeviceEntry& entry : list(direction)) {
    if (wantsDefault ? entry.isDefault : entry.address == name) return entry;
  }
  throw DeviceError(Failure::NoDevice, "the sound server does not know it");
}

Stream* Connection::connect(Direction direction, const std::string& name, SoundFormat format,
                            const BufferAttributes& attributes) {
  const SampleSpec spec{kFloat32LittleEndian, static_cast<uint32_t>(format.sampleRate),
                        static_cast<uint8_t>(format.channels)};
  ChannelMap map{};
  pa().channel_map_init_extend(&map, spec.channels, kWaveChannelOrder);
  stream_.reset(pa().stream_new(context_.get(), direction == Direction::Record ? "Recording" : "Playback",
                                &spec, &map));
  if (!stream_) throw lastError(Failure::Failed);
  const char* device = name.empty() ? nullptr : name.c_str();
  // Left to itself, the server would carry a recording on from another microphone when this one is unplugged.
  const int result =
      direction == Direction::Record
          ? pa().stream_connect_record(stream_.get(), device, &attributes, kAdjustLatency | kDontMove)
          : pa().stream_connect_playback(stream_.get(), device, &attributes, kAdjustLatency, nullptr,
                                         nullptr);
  if (result < 0) throw lastError(Failure::Failed);
  turnUntil([this] { return pa().stream_get_state(stream_.get()) == kStreamReady; });
  streaming_ = true;
  return stream_.get();
}

void Connection::turn(int timeoutMs) {
  const bool turned = pa().mainloop_prepare(loop_.get(), timeoutMs * 1000) >= 0 &&
                      pa().mainloop_poll(loop_.get()) >= 0 && pa().mainloop_dispatch(loop_.get()) >= 0;
  const bool streamLost = stream_ && pa().stream_get_state(stream_.get()) > kStreamReady;
  if (!turned || streamLost || pa().context_get_state(context_.get()) > kContextReady) {
    throw lastError(streaming_ ? Failure::Unplugged : Failure::Failed);
  }
}

void Connection::finish(Operation* operation) {
  if (!operation) throw lastError(streaming_ ? Failure::Unplugged : Failure::Failed);
  // Cancelling keeps a late answer away from its callback, whose data is then gone.
  const auto release = [](Operation* pending) {
    pa().operation_cancel(pending);
    pa().operation_unref(pending);
  };
  const std::unique_ptr<Operation, decltype(release)> owned(operation, release);
  turnUntil([operation] { return pa().operation_get_state(operation) != kOperationRunning; });
}

const TimingInfo* Connection::measure() {
  finish(pa().stream_update_timing_info(stream_.get(), nullptr, nullptr));
  const TimingInfo* timing = pa().stream_get_timing_info(stream_.get());
  return timing && !timing->readIndexCorrupt && !timing->writeIndexCorrupt ? timing : nullptr;
}

void Connection::turnUntil(const std::function<bool()>& done) {
  for (const int64_t deadlineUs = nowUs() + kAnswerWithinUs; !done(); turn(50)) {
    if (nowUs() > deadlineUs) throw DeviceError(Failure::Failed, "the sound server does not answer");
  }
}

DeviceError Connection::lastError(Failure kind) const {
  const int code = pa().context_errno(context_.get());
  if (code == kErrorAccess) kind = Failure::Denied;
  if (code == kErrorBusy) kind = Failure::Busy;
  if (code == kErrorNoEntity && !streaming_) kind = Failure::NoDevice;
  return {kind, std::string("PulseAudio says: ") + pa().strerror(code)};
}

int64_t measuredAtUs(const TimingInfo& timing) {
  return int64_t{timing.timestamp.tv_sec} * 1000000 + timing.timestamp.tv_usec + wallToMonotonicUs();
}

std::vector<DeviceEntry> listMicrophones() { return Connection().list(Direction::Record); }
std::vector<DeviceEntry> listSpeakers() { return Connection().list(Direction::Play); }

}  // namespace capstan::pulse
