#pragma once

#include <chrono>
#include <cstdint>

namespace capstan {

// The clock of process.hrtime: CLOCK_MONOTONIC, or the performance counter on Windows.
int64_t nowUs();

// What to add to a time of day, in microseconds since 1970, to put it on that clock.
inline int64_t wallToMonotonicUs() {
  using namespace std::chrono;
  return nowUs() - duration_cast<microseconds>(system_clock::now().time_since_epoch()).count();
}

}  // namespace capstan
