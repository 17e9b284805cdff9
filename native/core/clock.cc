#include "clock.h"

#ifdef _WIN32
#include <windows.h>
#endif

namespace capstan {

int64_t nowUs() {
#ifdef _WIN32
  // Not every C++ library builds its steady clock on the performance counter.
  LARGE_INTEGER count, perSecond;
  QueryPerformanceCounter(&count);
  QueryPerformanceFrequency(&perSecond);
  return count.QuadPart / perSecond.QuadPart * 1000000 +
         count.QuadPart % perSecond.QuadPart * 1000000 / perSecond.QuadPart;
#else
  using namespace std::chrono;
  return duration_cast<microseconds>(steady_clock::now().time_since_epoch()).count();
#endif
}

}  // namespace capstan
