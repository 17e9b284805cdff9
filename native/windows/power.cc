#include "power.h"

#include <windows.h>

namespace capstan::windows {

void holdOffSleep(bool hold) { SetThreadExecutionState(hold ? ES_CONTINUOUS | ES_SYSTEM_REQUIRED : ES_CONTINUOUS); }

}  // namespace capstan::windows
