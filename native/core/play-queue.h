#pragma once

#include <deque>
#include <mutex>

#include "device.h"

namespace capstan {

// Sound on its way from the main thread to a speaker's thread, and the count of what has been heard.
// A "sample" is one value for each channel.
class PlayQueue {
 public:
  explicit PlayQueue(SoundFormat soundFormat) : format(soundFormat) {}

  const SoundFormat format;

  // For the main thread.
  void write(const float* values, size_t count);
  void flush();
  int64_t heardSamples();
  std::optional<std::string> failure() const;

  // For the speaker's thread. After `takeFlush` says true, it empties the device; until then it is given
  // nothing.
  bool takeFlush();
  std::vector<float> take(size_t mostSamples);
  // Of all that was taken, the last `pendingSamples` begin to sound at `atUs`.
  void report(int64_t pendingSamples, int64_t atUs);
  void fail(const std::string& cause);

 private:
  struct Count {
    int64_t taken = 0;
    int64_t heard = 0;
    int64_t reportedPosition = 0;
    int64_t reportedTaken = 0;
    int64_t reportedAtUs = 0;
  };

  mutable std::mutex mutex_;
  std::deque<float> values_;
  Count count_;
  bool flushed_ = false;
  std::optional<std::string> failure_;
};

}  // namespace capstan
