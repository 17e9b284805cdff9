#pragma once

namespace capstan::windows {

// Keeps Windows from sleeping when idle; the screen may still go dark. The hold belongs to the calling thread.
void holdOffSleep(bool hold);

}  // namespace capstan::windows
