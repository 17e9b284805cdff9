// An installable MCI driver that stands in for a deck on a serial cable. It keeps a position, and plays to
// the end in a moment.
#include <windows.h>

#include <mmddk.h>

// mingw's headers leave it out.
extern "C" BOOL WINAPI mciDriverNotify(HANDLE window, MCIDEVICEID device, UINT result);

namespace {

constexpr DWORD kLength = 54321;
DWORD position = 0;
HANDLE notified = nullptr;
UINT device = 0;

DWORD WINAPI reachTheEnd(void*) {
  Sleep(200);
  position = kLength;
  mciDriverNotify(notified, device, MCI_NOTIFY_SUCCESSFUL);
  return 0;
}

}  // namespace

extern "C" __declspec(dllexport) LRESULT CALLBACK DriverProc(DWORD_PTR, HDRVR, UINT message, LPARAM flags,
                                                            LPARAM parameters) {
  switch (message) {
    case DRV_OPEN: {
      auto* opening = reinterpret_cast<MCI_OPEN_DRIVER_PARMS*>(parameters);
      if (!opening) return 1;
      opening->wType = MCI_DEVTYPE_OTHER;
      opening->wCustomCommandTable = MCI_NO_COMMAND_TABLE;
      return device = opening->wDeviceID;
    }
    case MCI_OPEN_DRIVER:
    case MCI_CLOSE_DRIVER:
      return 0;
    case MCI_STATUS: {
      auto* status = reinterpret_cast<MCI_STATUS_PARMS*>(parameters);
      status->dwReturn = status->dwItem == MCI_STATUS_LENGTH ? kLength : position;
      return 0;
    }
    case MCI_SEEK: {
      const DWORD to = reinterpret_cast<MCI_SEEK_PARMS*>(parameters)->dwTo;
      if (to > kLength) return MCIERR_OUTOFRANGE;
      position = to;
      return 0;
    }
    case MCI_PLAY:
      if (!(flags & MCI_NOTIFY)) return 0;
      notified = reinterpret_cast<HANDLE>(reinterpret_cast<MCI_PLAY_PARMS*>(parameters)->dwCallback);
      CloseHandle(CreateThread(nullptr, 0, reachTheEnd, nullptr, 0, nullptr));
      return 0;
    default:
      return message < DRV_MCI_FIRST ? 1 : MCIERR_UNSUPPORTED_FUNCTION;
  }
}
