#include "play-queue.h"

#include <algorithm>
#include <utility>

#include "clock.h"

namespace capstan {

void PlayQueue::write(const float* values, size_t count) {
  std::lock_guard lock(mutex_);
  if (!failure_) values_.insert(values_.end(), values, values + count);
}

void PlayQueue::flush() {
  std::lock_guard lock(mutex_);
  values_.clear();
  count_ = {};
  flushed_ = true;
}

int64_t PlayQueue::heardSamples() {
  std::lock_guard lock(mutex_);
  const double elapsed = static_cast<double>(nowUs() - count_.reportedAtUs) * format.sampleRate / 1e6;
  const int64_t position = count_.reportedPosition + static_cast<int64_t>(elapsed);
  // Sound taken since the report may lie behind a silence, so the count waits for the next report.
  count_.heard = std::max(count_.heard, std::min(position, count_.reportedTaken));
  return count_.heard;
}

std::optional<std::string> PlayQueue::failure() const {
  std::lock_guard lock(mutex_);
  return failure_;
}

bool PlayQueue::takeFlush() {
  std::lock_guard lock(mutex_);
  return std::exchange(flushed_, false);
}

std::vector<float> PlayQueue::take(size_t mostSamples) {
  std::lock_guard lock(mutex_);
  const size_t channels = static_cast<size_t>(format.channels);
  const size_t samples = flushed_ ? 0 : std::min(mostSamples, values_.size() / channels);
  const auto end = values_.begin() + static_cast<std::ptrdiff_t>(samples * channels);
  std::vector<float> taken(values_.begin(), end);
  values_.erase(values_.begin(), end);
  count_.taken += static_cast<int64_t>(samples);
  return taken;
}

void PlayQueue::report(int64_t pendingSamples, int64_t atUs) {
  std::lock_guard lock(mutex_);
  // Once the device has run dry, its delay is that of the silence behind our sound.
  if (flushed_ || (pendingSamples <= 0 && count_.reportedTaken == count_.taken)) return;
  count_.reportedPosition = count_.taken - std::max<int64_t>(0, pendingSamples);
  count_.reportedTaken = count_.taken;
  count_.reportedAtUs = atUs;
}

void PlayQueue::fail(const std::string& cause) {
  std::lock_guard lock(mutex_);
  failure_ = cause;
  values_.clear();
}

}  // namespace capstan
