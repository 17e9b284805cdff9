// A stand-in for avicap32.dll with one driver, since Wine's cannot make a capture window.
// It follows the documentation, and is strict where that is: it is a reading of AVICap, not a real driver.
#include "stand-in.h"

#include <vfw.h>

#include <atomic>
#include <map>
#include <thread>

namespace rig {
namespace {

struct Format {
  BITMAPINFOHEADER header;
  RGBQUAD colours[256];
};

struct Capture {
  HWND window = nullptr;
  bool connected = false, defaultPalette = true;
  std::atomic<bool> capturing{false};
  std::map<UINT, LPARAM> callbacks;
  BITMAPINFOHEADER header = bitmapHeader("YUY2", 16, 320, 240);
  WAVEFORMATEX wave{WAVE_FORMAT_PCM, 1, 11025, 11025, 1, 8, 0};
  CAPTUREPARMS parms{66667, FALSE, 10, FALSE, 34952, 0, FALSE, 3,     TRUE, 4, VK_ESCAPE, TRUE,
                     TRUE,  FALSE, 0,  FALSE, FALSE, 0, 0,     FALSE, 5,    0, FALSE,     0};
  HANDLE stop = CreateEventW(nullptr, TRUE, FALSE, nullptr);

  template <class... Arguments>
  void call(UINT setBy, Arguments... arguments) const {
    const auto found = callbacks.find(setBy);
    if (found != callbacks.end() && found->second)
      reinterpret_cast<LRESULT(CALLBACK*)(HWND, Arguments...)>(found->second)(window, arguments...);
  }

  LRESULT refuse(int id, const wchar_t* text) const {
    return call(WM_CAP_SET_CALLBACK_ERRORW, id, text), FALSE;
  }

  void sendFrame(UINT setBy, int64_t number, int64_t timeUs, int64_t sinceStartUs) const {
    Scene scene;
    scene.number = static_cast<uint32_t>(number);
    scene.flash = flashAt(timeUs);
    Bytes buffer(header.biSizeImage);
    VIDEOHDR frame{buffer.data(),
                   header.biSizeImage,
                   0,
                   static_cast<DWORD>((sinceStartUs + 500) / 1000),
                   0,
                   VHDR_DONE | VHDR_KEYFRAME,
                   {}};
    frame.dwBytesUsed = static_cast<DWORD>(drawBitmap(scene, header, buffer.data()));
    call(setBy, &frame);
  }

  void sendSound(int64_t startUs) const {
    Bytes buffer(parms.dwAudioBufferSize > 0 ? parms.dwAudioBufferSize : wave.nAvgBytesPerSec / 2);
    const double periodUs = 1e6 * double(buffer.size()) / wave.nAvgBytesPerSec;
    const Beats beats{periodUs, double(startUs) / periodUs};
    for (int64_t index = 0; beats.waitFor(index + 1, stop); ++index) {
      drawBeeps(wave, beats.dueUs(index), buffer.data(), buffer.size());
      WAVEHDR sound{reinterpret_cast<char*>(buffer.data()),
                    DWORD(buffer.size()),
                    DWORD(buffer.size()),
                    0,
                    WHDR_DONE,
                    0,
                    nullptr,
                    0};
      call(WM_CAP_SET_CALLBACK_WAVESTREAM, &sound);
    }
  }

  void stream() {
    call(WM_CAP_SET_CALLBACK_STATUSW, IDS_CAP_BEGIN, L"Capture Start");
    const Beats beats{double(parms.dwRequestMicroSecPerFrame)};
    std::thread sound;
    if (parms.fCaptureAudio && wave.wBitsPerSample == 16)
      sound = std::thread([&] { sendSound(beats.dueUs(0)); });
    for (int64_t index = 0; beats.waitFor(index, stop); ++index) {
      if (index == setting("LOSE_AT", -1)) {
        refuse(IDS_CAP_RECORDING_ERROR, L"The device was removed.");
        break;
      }
      sendFrame(WM_CAP_SET_CALLBACK_VIDEOSTREAM, index, beats.dueUs(index),
                beats.dueUs(index) - beats.dueUs(0));
    }
    SetEvent(stop);
    if (sound.joinable()) sound.join();
    call(WM_CAP_SET_CALLBACK_STATUSW, IDS_CAP_END, L"Capture End");
    capturing = false;
  }

  LRESULT start() {
    note("start fYield=" + std::to_string(parms.fYield) + " vKeyAbort=" + std::to_string(parms.vKeyAbort) +
         " fAbortLeftMouse=" + std::to_string(parms.fAbortLeftMouse) +
         " fUsingDOSMemory=" + std::to_string(parms.fUsingDOSMemory) +
         " wNumVideoRequested=" + std::to_string(parms.wNumVideoRequested));
    ResetEvent(stop);
    capturing = true;
    parms.fYield ? std::thread([this] { stream(); }).detach() : stream();
    return TRUE;
  }

  LRESULT getFormat(WPARAM size, void* out) const {
    Format format{header, {}};
    for (int index = 0; index < 216; ++index) {
      const BYTE red = BYTE(kCubeLevels[index / 36]), green = BYTE(kCubeLevels[index / 6 % 6]),
                 blue = BYTE(kCubeLevels[index % 6]);
      format.colours[index] = defaultPalette ? RGBQUAD{green, green, green, 0} : RGBQUAD{blue, green, red, 0};
    }
    const size_t bytes = header.biBitCount == 8 ? sizeof format : sizeof header;
    if (out) std::memcpy(out, &format, std::min<size_t>(size, bytes));
    return static_cast<LRESULT>(bytes);
  }

  LRESULT setFormat(const BITMAPINFOHEADER& wanted) {
    const LONG width = wanted.biWidth, height = wanted.biHeight;
    // The last is the size that only its dialog offers.
    if (!(width == 320 && height == 240) && !(width == 640 && height == 480) && !(width == 62 && height == 48))
      return FALSE;
    for (const auto& known :
         {bitmapHeader("YUY2", 16, width, height), bitmapHeader(nullptr, 24, width, height),
          bitmapHeader(nullptr, 8, width, height)}) {
      if (known.biCompression == wanted.biCompression && known.biBitCount == wanted.biBitCount)
        return header = known, TRUE;
    }
    return FALSE;
  }

  LRESULT getStatus(CAPSTATUS& status) const {
    status = {};
    status.fUsingDefaultPalette = defaultPalette;
    status.fAudioHardware = TRUE;
    status.fCapturingNow = capturing;
    status.wNumVideoAllocated = std::min(parms.wNumVideoRequested, 5u);
    return TRUE;
  }

  LRESULT answer(UINT message, WPARAM number, LPARAM pointer) {
    void* data = reinterpret_cast<void*>(pointer);
    switch (message) {
      case WM_CAP_GET_STATUS:
        return getStatus(*static_cast<CAPSTATUS*>(data));
      case WM_CAP_GET_VIDEOFORMAT:
        return connected ? getFormat(number, data) : 0;
      case WM_CAP_GET_SEQUENCE_SETUP:
        return *static_cast<CAPTUREPARMS*>(data) = parms, TRUE;
      case WM_CAP_DRIVER_GET_CAPS:
        return *static_cast<CAPDRIVERCAPS*>(data) = {0,    FALSE,   TRUE,    TRUE,    TRUE,   connected,
                                                     TRUE, nullptr, nullptr, nullptr, nullptr},
               connected;
      case WM_CAP_STOP:
        return SetEvent(stop);
    }
    // Nothing else may be changed in mid-capture.
    if (capturing) return FALSE;
    switch (message) {
      case WM_CAP_SET_CALLBACK_ERRORW:
      case WM_CAP_SET_CALLBACK_STATUSW:
      case WM_CAP_SET_CALLBACK_FRAME:
      case WM_CAP_SET_CALLBACK_VIDEOSTREAM:
      case WM_CAP_SET_CALLBACK_WAVESTREAM:
        return callbacks[message] = pointer, TRUE;
      case WM_CAP_DRIVER_CONNECT:
        return number != 0 || setting("BUSY") ? refuse(IDS_CAP_DRIVER_ERROR, L"The driver is in use.")
                                              : (connected = true);
    }
    if (!connected) return FALSE;
    switch (message) {
      case WM_CAP_DRIVER_DISCONNECT:
        return note("disconnect"), connected = false, TRUE;
      case WM_CAP_SET_PREVIEW:
      case WM_CAP_SET_OVERLAY:
        return TRUE;
      case WM_CAP_SET_VIDEOFORMAT:
        return setFormat(*static_cast<BITMAPINFOHEADER*>(data));
      case WM_CAP_SET_AUDIOFORMAT:
        return wave = *static_cast<WAVEFORMATEX*>(data), TRUE;
      case WM_CAP_SET_SEQUENCE_SETUP:
        return parms = *static_cast<CAPTUREPARMS*>(data), TRUE;
      case WM_CAP_SEQUENCE_NOFILE:
        return start();
      case WM_CAP_GRAB_FRAME_NOSTOP:
        return note("grab"), sendFrame(WM_CAP_SET_CALLBACK_FRAME, 4242, 500000, 0), TRUE;
      case WM_CAP_PAL_AUTOCREATE:
        return defaultPalette = false, TRUE;
      // The user picks a small RGB picture.
      case WM_CAP_DLG_VIDEOFORMAT:
        return note("format dialog"), header = bitmapHeader(nullptr, 24, 62, 48), TRUE;
      case WM_CAP_DLG_VIDEOSOURCE:
        return note("source dialog"), TRUE;
      case WM_CAP_DLG_VIDEODISPLAY:
        return note("display dialog"), TRUE;
    }
    return FALSE;
  }
};

// The state lies in the window's extra bytes, since its user data belongs to the client.
LRESULT CALLBACK serve(HWND window, UINT message, WPARAM number, LPARAM pointer) {
  auto* capture = reinterpret_cast<Capture*>(GetWindowLongPtrW(window, 0));
  return capture && message >= WM_CAP_START ? capture->answer(message, number, pointer)
                                            : DefWindowProcW(window, message, number, pointer);
}

}  // namespace
}  // namespace rig

extern "C" {

HWND WINAPI capCreateCaptureWindowW(LPCWSTR, DWORD style, int x, int y, int width, int height, HWND parent,
                                    int) {
  const WNDCLASSW kind{0,       rig::serve, 0,       sizeof(void*), nullptr,
                       nullptr, nullptr,    nullptr, nullptr,       L"ClsCapWin"};
  RegisterClassW(&kind);
  auto* capture = new rig::Capture;
  capture->window =
      CreateWindowW(kind.lpszClassName, L"", style, x, y, width, height, parent, nullptr, nullptr, nullptr);
  SetWindowLongPtrW(capture->window, 0, reinterpret_cast<LONG_PTR>(capture));
  return capture->window;
}

HWND WINAPI capCreateCaptureWindowA(LPCSTR, DWORD style, int x, int y, int width, int height, HWND parent,
                                    int id) {
  return capCreateCaptureWindowW(nullptr, style, x, y, width, height, parent, id);
}

BOOL WINAPI capGetDriverDescriptionW(UINT index, LPWSTR name, int nameSize, LPWSTR version, int versionSize) {
  return index == 0 && lstrcpynW(name, L"Stand-in\u00ae \u5361", nameSize) &&
         lstrcpynW(version, L"1.0", versionSize);
}

BOOL WINAPI capGetDriverDescriptionA(UINT index, LPSTR name, int nameSize, LPSTR version, int versionSize) {
  return index == 0 && lstrcpynA(name, "Stand-in", nameSize) && lstrcpynA(version, "1.0", versionSize);
}

}  // extern "C"
