#include "node.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <mutex>
#include <system_error>

#include "v4l2.h"

namespace capstan::v4l2 {
namespace {

// The kernel numbers video nodes from 0 to 255.
constexpr int kNodeNumbers = 256;

// Empty where there is no sysfs.
std::string sysfsAttribute(const std::string& path, const char* name) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return "";
  std::ifstream file("/sys/dev/char/" + std::to_string(major(status.st_rdev)) + ":" +
                     std::to_string(minor(status.st_rdev)) + "/" + name);
  std::string line;
  std::getline(file, line);
  return line;
}

// Nodes of one device count from zero: its picture, its metadata, perhaps an infrared picture.
bool isFirstOfDevice(const std::string& index) { return index.empty() || index == "0"; }

struct Sighting {
  std::string identity;
  std::optional<DeviceEntry> entry;
};

// Opening a USB camera wakes it, so a node is opened only when it is new or has changed.
std::optional<DeviceEntry> identifyOnce(const std::string& path) {
  // Never destroyed: a listing may still be running at exit.
  static auto& mutex = *new std::mutex;
  static auto& seen = *new std::map<std::string, Sighting>;
  Sighting sighting;
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) {
    sighting.identity = std::to_string(status.st_ino) + " " + std::to_string(status.st_ctim.tv_sec) + " " +
                        std::to_string(status.st_ctim.tv_nsec);
    std::lock_guard lock(mutex);
    if (seen[path].identity == sighting.identity) return seen[path].entry;
  }
  try {
    sighting.entry = Node(path).entry();
  } catch (const DeviceError& error) {
    if (sighting.identity.empty() && error.kind == Failure::NoDevice) return std::nullopt;
    if (error.kind == Failure::Denied || error.kind == Failure::Busy) {
      // It is listed all the same, so that choosing it tells the user what is wrong.
      if (!isFirstOfDevice(sysfsAttribute(path, "index"))) return std::nullopt;
      const std::string name = sysfsAttribute(path, "name");
      return DeviceEntry{"v4l2", path, name.empty() ? path : name, ""};
    }
  }
  std::lock_guard lock(mutex);
  seen[path] = sighting;
  return sighting.entry;
}

}  // namespace

DeviceError errorFrom(int code, const std::string& task) {
  const std::string detail = task + ": " + std::generic_category().message(code);
  switch (code) {
    case EBUSY:
      return {Failure::Busy, detail};
    case EACCES:
    case EPERM:
      return {Failure::Denied, detail};
    case ENODEV:
    case ENXIO:
    case ESHUTDOWN:
      return {Failure::Unplugged, detail};
    case ENOSPC:
      return {Failure::NoMode, "the USB bus has no bandwidth left for it"};
    default:
      return {Failure::Failed, detail};
  }
}

Node::Node(const std::string& path) {
  descriptor_ = open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
  if (descriptor_ < 0) {
    const int code = errno;
    if (code == EBUSY || code == EACCES || code == EPERM || code == EIO || code == EMFILE)
      throw errorFrom(code, "opening it");
    throw DeviceError(Failure::NoDevice, std::generic_category().message(code));
  }
  try {
    identify(path);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

Node::~Node() { close(descriptor_); }

void Node::identify(const std::string& path) {
  v4l2_capability capability{};
  if (!ask(VIDIOC_QUERYCAP, &capability)) throw DeviceError(Failure::NoDevice, "it is not a video device");
  const bool perNode = (capability.capabilities & V4L2_CAP_DEVICE_CAPS) && capability.device_caps != 0;
  const uint32_t abilities = perNode ? capability.device_caps : capability.capabilities;
  if (abilities & V4L2_CAP_VIDEO_CAPTURE_MPLANE && !(abilities & V4L2_CAP_VIDEO_CAPTURE)) {
    throw DeviceError(Failure::Failed, "its driver has only the multi-planar interface");
  }
  if (!(abilities & V4L2_CAP_VIDEO_CAPTURE))
    throw DeviceError(Failure::NoDevice, "that node captures no pictures");
  if (!(abilities & V4L2_CAP_STREAMING))
    throw DeviceError(Failure::Failed, "its driver has no mapped buffers");
  entry_ = {"v4l2", path, textOf(capability.card), textOf(capability.bus_info)};
  const std::string index = sysfsAttribute(path, "index");
  if (!entry_.port.empty() && !isFirstOfDevice(index)) entry_.port += "#" + index;
}

int Node::send(unsigned long request, void* argument) const {
  while (ioctl(descriptor_, request, argument) < 0) {
    if (errno != EINTR) return errno;
  }
  return 0;
}

bool Node::ask(unsigned long request, void* argument) const {
  const int code = send(request, argument);
  if (code == ENODEV) throw errorFrom(code, "asking the driver");
  return code == 0;
}

void Node::require(unsigned long request, void* argument, const std::string& task) const {
  if (const int code = send(request, argument)) throw errorFrom(code, task);
}

v4l2_pix_format Node::format() const {
  v4l2_format format{};
  format.type = kCapture;
  require(VIDIOC_G_FMT, &format, "reading the format");
  return format.fmt.pix;
}

std::optional<Rectangle> Node::selection(uint32_t target) const {
  v4l2_selection selection{};
  selection.type = kCapture;
  selection.target = target;
  if (!ask(VIDIOC_G_SELECTION, &selection) || selection.r.width == 0 || selection.r.height == 0)
    return std::nullopt;
  return Rectangle{selection.r.left, selection.r.top, static_cast<int>(selection.r.width),
                   static_cast<int>(selection.r.height)};
}

v4l2_std_id Node::standard() const {
  v4l2_std_id id = 0;
  return ask(VIDIOC_G_STD, &id) ? id : 0;
}

std::vector<DeviceEntry> listCameras() {
  std::vector<DeviceEntry> entries;
  for (int number = 0; number < kNodeNumbers; ++number) {
    if (auto entry = identifyOnce("/dev/video" + std::to_string(number))) entries.push_back(*entry);
  }
  return entries;
}

}  // namespace capstan::v4l2
