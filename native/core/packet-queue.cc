#include "packet-queue.h"

#include <utility>

namespace capstan {
namespace {

// Empty packets take room too, so that a flood of them is bounded.
size_t cost(const Packet& packet) { return packet.data.size() + sizeof(Packet); }

}  // namespace

void PacketQueue::push(Packet packet) {
  std::unique_lock lock(mutex_);
  if (ended_) return;
  if (bytes_ + cost(packet) > limitBytes_) {
    ++overflowed_;
    return;
  }
  packet.overflowed = std::exchange(overflowed_, 0u);
  bytes_ += cost(packet);
  packets_.push_back(std::move(packet));
  wake(std::move(lock));
}

void PacketQueue::end(std::optional<DeviceError> cause) {
  std::unique_lock lock(mutex_);
  if (std::exchange(ended_, true)) return;
  cause_ = std::move(cause);
  wake(std::move(lock));
}

std::optional<Packet> PacketQueue::take() {
  std::lock_guard lock(mutex_);
  if (packets_.empty()) return std::nullopt;
  Packet packet = std::move(packets_.front());
  packets_.pop_front();
  bytes_ -= cost(packet);
  return packet;
}

void PacketQueue::whenReady(std::function<void()> callback) {
  std::unique_lock lock(mutex_);
  waiter_ = std::move(callback);
  if (ended_ || !packets_.empty()) wake(std::move(lock));
}

bool PacketQueue::drained() const {
  std::lock_guard lock(mutex_);
  return ended_ && packets_.empty();
}

std::optional<DeviceError> PacketQueue::cause() const {
  std::lock_guard lock(mutex_);
  return cause_;
}

size_t PacketQueue::queuedBytes() const {
  std::lock_guard lock(mutex_);
  return bytes_;
}

void PacketQueue::wake(std::unique_lock<std::mutex> lock) {
  const auto waiter = std::exchange(waiter_, nullptr);
  lock.unlock();
  if (waiter) waiter();
}

}  // namespace capstan
