#pragma once

#include <linux/videodev2.h>

#include <cstring>

#include "../core/device.h"

namespace capstan::v4l2 {

constexpr v4l2_buf_type kCapture = V4L2_BUF_TYPE_VIDEO_CAPTURE;

DeviceError errorFrom(int code, const std::string& task);

// The kernel's fixed-size strings may fill their arrays.
template <class Char, size_t Length>
std::string textOf(const Char (&field)[Length]) {
  const auto* text = reinterpret_cast<const char*>(field);
  return {text, strnlen(text, Length)};
}

// An open video capture node.
class Node {
 public:
  explicit Node(const std::string& path);
  ~Node();
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  int descriptor() const { return descriptor_; }
  const DeviceEntry& entry() const { return entry_; }

  // Zero, or the errno.
  int send(unsigned long request, void* argument) const;
  // For what a driver need not offer: false when it declines. Throws only when the device has gone.
  bool ask(unsigned long request, void* argument) const;
  void require(unsigned long request, void* argument, const std::string& task) const;

  v4l2_pix_format format() const;
  std::optional<Rectangle> selection(uint32_t target) const;
  // Zero where the input has no TV standard.
  v4l2_std_id standard() const;

 private:
  void identify(const std::string& path);

  int descriptor_ = -1;
  DeviceEntry entry_;
};

}  // namespace capstan::v4l2
