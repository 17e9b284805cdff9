// Plays a beep into a PulseAudio sink on each whole second of CLOCK_MONOTONIC, until its standard input
// closes. It shares no code with Capstan, and takes its timing from libpulse-simple.
#include <poll.h>

#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>

struct SampleSpec {
  int format;
  uint32_t rate;
  uint8_t channels;
};

extern "C" {
void* pa_simple_new(const char* server, const char* name, int direction, const char* device,
                    const char* stream, const SampleSpec*, const void* map, const uint32_t* attributes,
                    int* error);
int pa_simple_write(void* connection, const void* data, size_t bytes, int* error);
uint64_t pa_simple_get_latency(void* connection, int* error);
}

int main(int, char** arguments) {
  constexpr int kRate = 48000, kBlock = 480, kPlayback = 1, kSigned16 = 3;
  const SampleSpec spec{kSigned16, kRate, 1};
  const uint32_t attributes[] = {UINT32_MAX, kRate * 2 * 3 / 10, UINT32_MAX, UINT32_MAX, UINT32_MAX};
  void* connection =
      pa_simple_new(nullptr, "beeper", kPlayback, arguments[1], "beeps", &spec, nullptr, attributes, nullptr);
  if (!connection) return 1;
  // When the next sample written will be heard.
  double seconds = 0;
  pollfd input{0, POLLIN, 0};
  for (int blocks = 0; poll(&input, 1, 0) == 0; ++blocks) {
    const bool settled = blocks > kRate / kBlock * 6 / 10;
    // The time is taken afresh all through the silence, and runs on by itself through a beep.
    const double intoSecond = std::fmod(seconds, 1);
    if (!settled || (intoSecond > 0.2 && intoSecond < 0.9)) {
      const auto now = [] {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
      };
      const double before = now(),
                   latency = static_cast<double>(pa_simple_get_latency(connection, nullptr)) / 1e6;
      if (now() - before < 0.001) seconds = before + latency;
    }
    int16_t samples[kBlock];
    for (int16_t& sample : samples) {
      const double phase = std::fmod(seconds, 1);
      sample = settled && phase < 0.1 ? static_cast<int16_t>(16384 * std::sin(2 * M_PI * 1000 * phase)) : 0;
      seconds += 1.0 / kRate;
    }
    if (pa_simple_write(connection, samples, sizeof samples, nullptr) < 0) return 1;
    if (blocks == kRate / kBlock && (puts("beeping") < 0 || fflush(stdout) != 0)) return 1;
  }
}
