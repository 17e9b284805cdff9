// What every backend offers. Nothing here knows Node or an operating system.
// A device is made, called and destroyed on its own Worker; its methods throw DeviceError.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace capstan {

class PacketQueue;
class PlayQueue;
using Bytes = std::vector<uint8_t>;

enum class Failure { NoDevice, Busy, Denied, Unplugged, FormatChanged, NoMode, Failed };

// `what()` holds the driver's own words. TypeScript adds the device's name and the remedy.
struct DeviceError : std::runtime_error {
  DeviceError(Failure failure, const std::string& detail) : std::runtime_error(detail), kind(failure) {}
  Failure kind;
};

struct DeviceEntry {
  std::string backend;
  std::string address;  // What the backend opens.
  std::string name;     // UTF-8.
  std::string port;     // What stays the same over a replug; empty where unknown.
  bool isDefault = false;
  bool isMonitor = false;
};

struct Fraction {
  uint32_t num = 0;
  uint32_t den = 1;
};

struct Size {
  int width = 0;
  int height = 0;
};

struct Rectangle {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;
};

struct SteppedRange {
  int min = 0;
  int max = 0;
  int step = 1;
};

enum class PixelFormat { Mjpeg, Yuy2, Uyvy, Nv12, I420, Rgb24, Rgb32, Grey, Pal8 };
enum class FieldOrder { Progressive, TopFirst, BottomFirst };

struct ModeRange {
  PixelFormat pixelFormat = PixelFormat::Mjpeg;
  SteppedRange width;
  SteppedRange height;
  std::vector<Fraction> rates;
  bool continuousRates = false;
  std::optional<Size> naturalSize;
  bool preferred = false;  // Chosen by the user in the driver's own dialog.
};

struct Mode {
  PixelFormat pixelFormat = PixelFormat::Mjpeg;
  int width = 0;
  int height = 0;
  Fraction rate;
  FieldOrder fieldOrder = FieldOrder::Progressive;
  std::optional<Fraction> pixelAspect;
  Bytes palette;
};

struct Choice {
  int value = 0;
  std::string name;
};

struct Choices {
  int current = 0;
  std::vector<Choice> options;
};

enum class ControlKind { Range, Switch, Menu, Button };

struct Control {
  uint32_t key = 0;
  std::string name;
  ControlKind kind = ControlKind::Range;
  SteppedRange range;
  int value = 0;
  int defaultValue = 0;
  std::vector<Choice> choices;
  bool inactive = false;
};

struct Crop {
  Rectangle bounds;
  Rectangle steps;
  Rectangle current;
};

struct CameraOptions {
  std::optional<Choices> input;
  std::optional<Choices> standard;
  std::optional<Crop> crop;
  std::vector<Control> controls;
  std::vector<std::string> dialogs;
};

struct CameraRequest {
  int bufferCount = 0;
  std::map<std::string, uint32_t> captureParms;
};

struct SoundFormat {
  int sampleRate = 0;
  int channels = 0;
};

struct SoundRequest {
  SoundFormat format;
  int bufferCount = 0;
  int bufferSamples = 0;
};

struct BufferGrant {
  int count = 0;
  size_t bytesEach = 0;
};

struct SoundGrant {
  SoundFormat format;
  BufferGrant buffers;
};

class Device {
 public:
  virtual ~Device() = default;
  virtual DeviceEntry describe() = 0;
  // Ends the stream and takes every buffer back from the driver. Harmless when not started.
  virtual void stop() = 0;
  // Called between other calls, and at the latest after the time that it returned. It must not throw.
  virtual std::chrono::milliseconds tick() { return std::chrono::seconds(1); }
};

// Pushes pictures in their stored form.
class Camera : public Device {
 public:
  virtual std::vector<ModeRange> modes() = 0;
  // Whether a mode that lies within `modes` would be granted, as far as can be told without setting it.
  virtual bool accepts(const Mode&) { return true; }
  virtual Mode setMode(const Mode& wanted) = 0;
  virtual BufferGrant start(const CameraRequest& request, std::shared_ptr<PacketQueue> queue) = 0;
  // One picture without streaming.
  virtual Bytes grab() { throw unsupported(); }
  virtual CameraOptions options() = 0;
  virtual void selectInput(int) { throw unsupported(); }
  virtual void selectStandard(int) { throw unsupported(); }
  virtual void setCrop(const Rectangle&) { throw unsupported(); }
  virtual void setControl(uint32_t /*key*/, int /*value*/) { throw unsupported(); }
  virtual void showDialog(const std::string&) { throw unsupported(); }

 private:
  static DeviceError unsupported() { return {Failure::Failed, "the driver has no such setting"}; }
};

// Pushes interleaved 32-bit floats.
class Microphone : public Device {
 public:
  virtual SoundGrant start(const SoundRequest& request, std::shared_ptr<PacketQueue> queue) = 0;
};

class Speaker : public Device {
 public:
  virtual void start(std::shared_ptr<PlayQueue> queue) = 0;
};

}  // namespace capstan
