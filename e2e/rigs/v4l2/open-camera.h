// One open file of a stand-in camera: its buffers, its clock and its faults.
// It has no thread. Each call first works out which frames fell due since the last, and which buffers they
// went into.
#pragma once

#include <sys/file.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <cmath>
#include <ctime>
#include <deque>
#include <memory>
#include <random>

#include "sensor.h"

namespace rig {

inline int64_t clockUs(clockid_t clock = CLOCK_MONOTONIC) {
  timespec time{};
  clock_gettime(clock, &time);
  return int64_t{time.tv_sec} * 1000000 + time.tv_nsec / 1000;
}

class OpenCamera {
 public:
  // The file that the program holds. It is readable when a frame is due.
  const int timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
  int memory = -1;

  OpenCamera(std::string stem, std::shared_ptr<Sensor> sensor)
      : stem_(std::move(stem)), sensor_(std::move(sensor)), plugging_(sensor_->settings.plugging) {}
  ~OpenCamera() { freeBuffers(); }

  bool hangs() const { return streaming_ && settings().covers("hang", nextFrame_ - 1); }
  bool sourceChanged() const { return subscribed_ && streaming_ && signal_ != signalNow(); }

  // Takes in the settings file as it is now. False once unplugged.
  bool refresh() {
    const Settings fresh(stem_);
    if (fresh.plugging != plugging_) gone_ = true;
    if (!gone_) sensor_->settings = fresh;
    if (!gone_) advance();
    if (gone_) wakeAt(1);
    return !gone_;
  }

  // Zero, or the errno.
  int answer(uint32_t request, void* argument) {
    const bool reconfigures = request == VIDIOC_S_FMT || request == VIDIOC_S_INPUT ||
                              request == VIDIOC_S_STD || request == VIDIOC_S_SELECTION;
    if (reconfigures && (!buffers_.empty() || heldByAnother())) return EBUSY;
    switch (request) {
      case VIDIOC_QUERYCAP:
        return identify(*static_cast<v4l2_capability*>(argument));
      case VIDIOC_REQBUFS:
        return allocate(*static_cast<v4l2_requestbuffers*>(argument));
      case VIDIOC_QUERYBUF:
        return describe(*static_cast<v4l2_buffer*>(argument));
      case VIDIOC_QBUF:
        return enqueue(*static_cast<v4l2_buffer*>(argument));
      case VIDIOC_DQBUF:
        return dequeue(*static_cast<v4l2_buffer*>(argument));
      case VIDIOC_STREAMON:
        return start();
      case VIDIOC_STREAMOFF:
        return stop();
      case VIDIOC_SUBSCRIBE_EVENT:
        return settings().flag("minimal") ? ENOTTY : (subscribed_ = true, 0);
      case VIDIOC_UNSUBSCRIBE_EVENT:
        return subscribed_ = false, 0;
      case VIDIOC_DQEVENT:
        return takeEvent(*static_cast<v4l2_event*>(argument));
    }
    const int code = sensor_->answer(request, argument);
    if (code == 0 && request == VIDIOC_S_CTRL) logControl(*static_cast<v4l2_control*>(argument));
    if (code == 0 && request == VIDIOC_S_INPUT) log("input " + std::to_string(sensor_->input));
    if (code == 0 && request == VIDIOC_S_STD)
      log(sensor_->standard & V4L2_STD_525_60 ? "standard NTSC" : "standard PAL");
    return code;
  }

 private:
  struct Filled {
    uint32_t index, sequence;
    int64_t frame, timeUs;
  };

  const Settings& settings() const { return sensor_->settings; }
  std::string signalNow() const { return settings().text("sizes"); }
  void log(const std::string& line) const { appendLine(stem_ + ".log", line); }

  void logControl(const v4l2_control& control) const {
    for (const ControlSpec& known : kControls) {
      if (known.id == control.id) log(std::string(known.name) + " " + std::to_string(control.value));
    }
  }

  int identify(v4l2_capability& capability) const {
    capability = {};
    copyText(capability.driver, "capstan-rig");
    copyText(capability.card, settings().text("name"));
    copyText(capability.bus_info, settings().text("port"));
    capability.version = 0x060100;
    capability.device_caps = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
    capability.capabilities = capability.device_caps | V4L2_CAP_DEVICE_CAPS;
    return 0;
  }

  // As with a real driver, whoever has buffers owns the camera, until it frees them or dies.
  FILE* claim() const {
    FILE* lock = settings().flag("busy") ? nullptr : fopen((stem_ + ".owner").c_str(), "ae");
    if (!lock || flock(fileno(lock), LOCK_EX | LOCK_NB) == 0) return lock;
    fclose(lock);
    return nullptr;
  }

  bool heldByAnother() const {
    FILE* lock = claim();
    if (lock) unlock(lock);
    return !lock;
  }

  // A child that is between fork and exec shares the lock, so closing is not enough.
  static void unlock(FILE* lock) {
    flock(fileno(lock), LOCK_UN);
    fclose(lock);
  }

  int allocate(v4l2_requestbuffers& request) {
    if (request.memory != V4L2_MEMORY_MMAP) return EINVAL;
    if (streaming_) return EBUSY;
    freeBuffers();
    if (request.count == 0) return 0;
    if (!(ownership_ = claim())) return EBUSY;
    request.count =
        std::clamp<uint32_t>(request.count, 2, static_cast<uint32_t>(settings().number("mostBuffers", 32)));
    format_ = sensor_->fit(sensor_->format);
    bufferSpan_ = (format_.sizeimage + 4095) / 4096 * 4096;
    memory = memfd_create("camera-buffers", MFD_CLOEXEC);
    if (ftruncate(memory, off_t{bufferSpan_} * request.count) != 0) return ENOMEM;
    for (uint32_t index = 0; index < request.count; ++index) {
      buffers_.push_back(static_cast<uint8_t*>(mmap(nullptr, bufferSpan_, PROT_READ | PROT_WRITE, MAP_SHARED,
                                                    memory, off_t{bufferSpan_} * index)));
    }
    log("buffers " + std::to_string(request.count));
    return 0;
  }

  void freeBuffers() {
    stop();
    if (!buffers_.empty()) log("buffers 0");
    for (uint8_t* buffer : buffers_) munmap(buffer, bufferSpan_);
    buffers_.clear();
    if (memory >= 0) close(memory);
    if (ownership_) unlock(ownership_);
    memory = -1;
    ownership_ = nullptr;
  }

  int describe(v4l2_buffer& buffer) const {
    if (buffer.index >= buffers_.size()) return EINVAL;
    buffer.memory = V4L2_MEMORY_MMAP;
    buffer.length = format_.sizeimage;
    buffer.m.offset = buffer.index * bufferSpan_;
    buffer.flags = V4L2_BUF_FLAG_MAPPED;
    return 0;
  }

  int enqueue(v4l2_buffer& buffer) {
    if (buffer.index >= buffers_.size() || std::count(empty_.begin(), empty_.end(), buffer.index))
      return EINVAL;
    empty_.push_back(buffer.index);
    return 0;
  }

  int start() {
    if (buffers_.empty()) return EINVAL;
    if (streaming_) return 0;
    periodUs_ = 1e6 * sensor_->period.numerator / sensor_->period.denominator /
                (1 + double(settings().number("clockPpm")) / 1e6);
    firstBeat_ = std::floor(double(clockUs()) / periodUs_) + 1;
    nextFrame_ = sequence_ = 0;
    signal_ = signalNow();
    loadReplay();
    streaming_ = true;
    log("start " + std::to_string(format_.width) + "x" + std::to_string(format_.height) + " " +
        Sensor::layoutOf(format_.pixelformat));
    advance();
    return 0;
  }

  int stop() {
    if (streaming_) log("stop");
    streaming_ = false;
    empty_.clear();
    filled_.clear();
    wakeAt(0);
    return 0;
  }

  void loadReplay() {
    replay_.clear();
    const std::string all = readFile(settings().text("replay"));
    for (size_t from = 0, to = 0; (to = all.find("\xff\xd9", from)) != std::string::npos; from = to + 2) {
      replay_.emplace_back(all.data() + from, all.data() + to + 2);
    }
  }

  // Frames fall on multiples of their period, so that at a whole rate one falls on each flash.
  int64_t dueUs(int64_t frame) const { return std::llround((firstBeat_ + double(frame)) * periodUs_); }

  void advance() {
    if (!streaming_) return;
    for (const int64_t now = clockUs(); dueUs(nextFrame_) <= now; ++nextFrame_) {
      if (nextFrame_ == settings().number("unplugAt", -1)) {
        appendLine(stem_ + ".gone" + std::to_string(plugging_), "unplugged");
        gone_ = true;
        return;
      }
      if (settings().covers("absent", nextFrame_) || (settings().flag("halfRate") && nextFrame_ % 2 == 1))
        continue;
      const uint32_t sequence = sequence_++;
      if (empty_.empty() || settings().covers("lost", nextFrame_)) continue;
      filled_.push_back({empty_.front(), sequence, nextFrame_, dueUs(nextFrame_)});
      empty_.pop_front();
    }
    wakeAt(filled_.empty() ? dueUs(nextFrame_) : 1);
  }

  // Zero means never.
  void wakeAt(int64_t timeUs) const {
    const itimerspec when{{0, 0}, {timeUs / 1000000, timeUs % 1000000 * 1000}};
    timerfd_settime(timer, TFD_TIMER_ABSTIME, &when, nullptr);
  }

  int dequeue(v4l2_buffer& buffer) {
    if (!streaming_) return EINVAL;
    if (filled_.empty()) return EAGAIN;
    const Filled next = filled_.front();
    filled_.pop_front();
    if (filled_.empty()) wakeAt(dueUs(nextFrame_));
    buffer.index = next.index;
    describe(buffer);
    buffer.bytesused = static_cast<uint32_t>(damage(next, draw(next)));
    buffer.field = format_.field;
    buffer.sequence = settings().flag("minimal") ? 0 : next.sequence;
    const int64_t stampUs = stamp(next);
    buffer.timestamp = {stampUs / 1000000, stampUs % 1000000};
    if (settings().text("timestamps").empty()) buffer.flags |= V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
    if (settings().covers("flagged", next.frame)) buffer.flags |= V4L2_BUF_FLAG_ERROR;
    return 0;
  }

  size_t draw(const Filled& next) const {
    Scene scene = sensor_->scene();
    scene.number = static_cast<uint32_t>(next.frame);
    scene.flash = flashAt(next.timeUs);
    uint8_t* out = buffers_[next.index];
    const std::string layout = Sensor::layoutOf(format_.pixelformat);
    int width = static_cast<int>(format_.width), height = static_cast<int>(format_.height);
    if (layout != "mjpeg") {
      drawRaw(scene, {layout, width, height, format_.bytesperline}, out);
      return format_.sizeimage;
    }
    // A camera with no events just sends its new size.
    if (signal_ != signalNow()) sscanf(signalNow().c_str(), "%dx%d", &width, &height);
    const Bytes jpeg =
        !replay_.empty() ? replay_[static_cast<size_t>(next.frame) % replay_.size()]
                         : drawJpeg(scene, width, height, static_cast<int>(settings().number("chroma", 422)),
                                    !settings().flag("noHuffman"));
    const size_t size = std::min<size_t>(jpeg.size(), format_.sizeimage),
                 surplus = static_cast<size_t>(settings().number("surplusBytes"));
    std::memcpy(out, jpeg.data(), size);
    std::memset(out + size, 0, std::min<size_t>(surplus, format_.sizeimage - size));
    return std::min<size_t>(size + surplus, format_.sizeimage);
  }

  size_t damage(const Filled& next, size_t size) const {
    if (settings().covers("noise", next.frame)) {
      std::generate_n(buffers_[next.index], size,
                      [random = std::minstd_rand(next.sequence + 1)]() mutable { return random() >> 8; });
    }
    return settings().covers("empty", next.frame)      ? 0
           : settings().covers("cutShort", next.frame) ? size / 2
                                                       : size;
  }

  int64_t stamp(const Filled& next) const {
    const std::string kind = settings().text("timestamps");
    if (kind == "none") return 0;
    if (kind == "stuck") return dueUs(0);
    if (kind == "time-of-day") return next.timeUs + clockUs(CLOCK_REALTIME) - clockUs();
    const int64_t sinceStartUs = next.timeUs - dueUs(0);
    // Both wrap one second in.
    if (kind == "wrap31") return (sinceStartUs + (1LL << 31) - 1000000) % (1LL << 31);
    if (kind == "wrap32") return (sinceStartUs + (1LL << 32) - 1000000) % (1LL << 32);
    return next.timeUs + (next.frame >= settings().number("shiftFrom") ? settings().number("shiftUs") : 0);
  }

  int takeEvent(v4l2_event& event) {
    if (!sourceChanged()) return ENOENT;
    subscribed_ = false;
    event = {};
    event.type = V4L2_EVENT_SOURCE_CHANGE;
    event.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION;
    return 0;
  }

  const std::string stem_;
  const std::shared_ptr<Sensor> sensor_;
  const int64_t plugging_;
  bool gone_ = false, streaming_ = false, subscribed_ = false;
  FILE* ownership_ = nullptr;
  v4l2_pix_format format_{};
  uint32_t bufferSpan_ = 0, sequence_ = 0;
  std::vector<uint8_t*> buffers_;
  std::deque<uint32_t> empty_;
  std::deque<Filled> filled_;
  std::vector<Bytes> replay_;
  std::string signal_;
  double periodUs_ = 0, firstBeat_ = 0;
  int64_t nextFrame_ = 0;
};

}  // namespace rig
