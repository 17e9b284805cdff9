// The system's own MCI, for real drives and decks. A device belongs to the thread that opened it, so every
// command is sent from one thread, which must have a message loop.
#pragma once

#include <string>
#include <vector>

namespace capstan::windows {

struct MciAnswer {
  unsigned long code;
  // The reply, or the system's text for the error.
  std::string text;
};

MciAnswer sendMciString(const std::u16string& line);

// The results of the notifications that have come for a device since the last call. From any thread.
std::vector<int> takeMciNotifications(int deviceId);

}  // namespace capstan::windows
