#include "mci.h"

#include "com.h"

#include <mmsystem.h>

#include <iterator>
#include <map>
#include <mutex>
#include <utility>

namespace capstan::windows {
namespace {

struct MciInbox {
  std::mutex mutex;
  std::map<int, std::vector<int>> byDevice;
};

// Never destroyed, since the thread that fills it is never joined.
MciInbox& mciInbox() {
  static auto* inbox = new MciInbox;
  return *inbox;
}

LRESULT CALLBACK onMciMessage(HWND window, UINT message, WPARAM result, LPARAM device) {
  if (message != MM_MCINOTIFY) return DefWindowProcW(window, message, result, device);
  std::lock_guard lock(mciInbox().mutex);
  mciInbox().byDevice[static_cast<int>(device)].push_back(static_cast<int>(result));
  return 0;
}

HWND makeMciWindow() {
  WNDCLASSW kind{};
  kind.lpfnWndProc = onMciMessage;
  kind.hInstance = GetModuleHandleW(nullptr);
  kind.lpszClassName = L"CapstanMciNotifications";
  RegisterClassW(&kind);
  return CreateWindowW(kind.lpszClassName, L"", 0, 0, 0, 0, 0, HWND_MESSAGE, nullptr, kind.hInstance,
                       nullptr);
}

}  // namespace

MciAnswer sendMciString(const std::u16string& line) {
  static const HWND window = makeMciWindow();
  wchar_t text[1024] = {};
  const auto room = static_cast<UINT>(std::size(text));
  const MCIERROR error = mciSendStringW(std::wstring(line.begin(), line.end()).c_str(), text, room, window);
  if (error) mciGetErrorStringW(error, text, room);
  // What the command itself has posted is there before its answer.
  for (MSG message; PeekMessageW(&message, window, MM_MCINOTIFY, MM_MCINOTIFY, PM_REMOVE);) {
    DispatchMessageW(&message);
  }
  // The high word of a driver's own error is the device's id.
  return {LOWORD(error), toUtf8(text)};
}

std::vector<int> takeMciNotifications(int deviceId) {
  std::lock_guard lock(mciInbox().mutex);
  return std::exchange(mciInbox().byDevice[deviceId], {});
}

}  // namespace capstan::windows
