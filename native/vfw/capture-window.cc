#include "capture-window.h"

#include <algorithm>

#include "../core/clock.h"
#include "video-for-windows.h"

namespace capstan::vfw {
namespace {

constexpr UINT kDriverCount = 10;
constexpr int64_t kStopWithinUs = 3000000;

// Callbacks find their channel here. Asking the window for its user data would wait for the window's thread.
struct Registry {
  std::mutex mutex;
  std::map<HWND, std::pair<std::string, std::shared_ptr<Channel>>> windows;
};

// Never destroyed: a driver may still call back at exit.
Registry& registry() {
  static Registry& instance = *new Registry;
  return instance;
}

template <class Work>
LRESULT withChannel(HWND window, Work work) {
  std::unique_lock lock(registry().mutex);
  const auto found = registry().windows.find(window);
  if (found == registry().windows.end()) return FALSE;
  const std::shared_ptr<Channel> channel = found->second.second;
  lock.unlock();
  try {
    std::lock_guard guard(channel->mutex);
    work(*channel);
    return TRUE;
  } catch (const std::exception&) {
    // No exception may pass into AVICap.
    return FALSE;
  }
}

Packet pictureOf(const Channel& channel, const VIDEOHDR& header) {
  const int64_t arrivalUs = nowUs();
  const DWORD used =
      header.dwBufferLength > 0 ? std::min(header.dwBytesUsed, header.dwBufferLength) : header.dwBytesUsed;
  Packet packet = storePicture(channel.layout, header.lpData, header.lpData ? used : 0);
  packet.arrivalUs = arrivalUs;
  return packet;
}

LRESULT CALLBACK onVideoStream(HWND window, LPVIDEOHDR header) {
  return withChannel(window, [header](Channel& channel) {
    if (!channel.pictures) return;
    Packet packet = pictureOf(channel, *header);
    const int64_t sinceStartUs = int64_t{header->dwTimeCaptured} * 1000;
    if (!channel.zeroUs) channel.zeroUs = packet.arrivalUs - sinceStartUs;
    packet.deviceTimeUs = *channel.zeroUs + sinceStartUs;
    channel.pictures->push(std::move(packet));
  });
}

LRESULT CALLBACK onFrame(HWND window, LPVIDEOHDR header) {
  return withChannel(window, [header](Channel& channel) { channel.grabbed = pictureOf(channel, *header); });
}

LRESULT CALLBACK onWaveStream(HWND window, LPWAVEHDR header) {
  return withChannel(window, [header](Channel& channel) {
    if (!channel.sound || channel.soundChanged || !header->lpData) return;
    const DWORD used = std::min(header->dwBytesRecorded, header->dwBufferLength);
    channel.sound->push(soundPacketOf(reinterpret_cast<const uint8_t*>(header->lpData), used,
                                      channel.soundRequest.format.channels));
  });
}

// An id of zero only says that a new operation begins.
LRESULT CALLBACK onError(HWND window, int id, LPCWSTR text) {
  return withChannel(window, [id, text](Channel& channel) {
    if (id == 0) return;
    channel.errorId = id;
    channel.errorText = toUtf8(text);
    std::replace_if(
        channel.errorText.begin(), channel.errorText.end(),
        [](char letter) { return letter == '\r' || letter == '\n'; }, ' ');
  });
}

LRESULT CALLBACK onStatus(HWND window, int id, LPCWSTR) {
  return withChannel(window, [id](Channel& channel) {
    if (id == IDS_CAP_BEGIN || id == IDS_CAP_END) channel.ended = id == IDS_CAP_END;
  });
}

std::optional<DeviceEntry> findDriver(UINT index) {
  // The sizes are documented as bytes and taken as characters, so the buffers allow for either.
  constexpr int kStated = 256;
  wchar_t name[kStated + 1] = L"", version[kStated + 1] = L"";
  if (!capGetDriverDescriptionW(index, name, kStated, version, kStated)) return std::nullopt;
  return DeviceEntry{"vfw", std::to_string(index), toUtf8(name) + " (Video for Windows)", ""};
}

}  // namespace

std::vector<DeviceEntry> listCameras() {
  std::vector<DeviceEntry> entries;
  for (UINT index = 0; index < kDriverCount; ++index) {
    if (const auto entry = findDriver(index)) entries.push_back(*entry);
  }
  return entries;
}

DeviceEntry describeDriver(const std::string& index) {
  if (index.size() != 1 || index[0] < '0' || index[0] > '9')
    throw DeviceError(Failure::NoDevice, "its drivers are numbered 0 to 9");
  if (const auto entry = findDriver(static_cast<UINT>(index[0] - '0'))) return *entry;
  throw DeviceError(Failure::NoDevice, "no driver has that number");
}

std::shared_ptr<Channel> channelOf(const std::string& index) {
  std::lock_guard lock(registry().mutex);
  for (const auto& known : registry().windows) {
    if (known.second.first == index) return known.second.second;
  }
  return nullptr;
}

CaptureWindow::CaptureWindow(const std::string& index) {
  window_ = capCreateCaptureWindowW(L"Capstan", WS_POPUP, 0, 0, 160, 120, nullptr, 0);
  if (!window_) throw DeviceError(Failure::Failed, "Video for Windows could not make a capture window");
  {
    std::lock_guard lock(registry().mutex);
    registry().windows[window_] = {index, channel};
  }
  try {
    const auto listen = [this](UINT message, auto callback) {
      require("setting its callbacks", message, 0, reinterpret_cast<const void*>(callback));
    };
    // The error callback comes first, since without one AVICap shows message boxes.
    listen(WM_CAP_SET_CALLBACK_ERRORW, &onError);
    listen(WM_CAP_SET_CALLBACK_STATUSW, &onStatus);
    if (!send(WM_CAP_DRIVER_CONNECT, static_cast<WPARAM>(index[0] - '0'))) {
      // AVICap gives no cause. A driver that is installed but does not connect is nearly always in use.
      throw lastError(Failure::Busy, "connecting to the driver");
    }
    listen(WM_CAP_SET_CALLBACK_VIDEOSTREAM, &onVideoStream);
    listen(WM_CAP_SET_CALLBACK_WAVESTREAM, &onWaveStream);
    listen(WM_CAP_SET_CALLBACK_FRAME, &onFrame);
    if (!capabilities().fCaptureInitialized) throw lastError(Failure::Failed, "connecting to the driver");
    send(WM_CAP_SET_PREVIEW, FALSE);
  } catch (...) {
    destroy();
    throw;
  }
}

void CaptureWindow::destroy() {
  stopCapture();
  send(WM_CAP_DRIVER_DISCONNECT);
  DestroyWindow(window_);
  std::lock_guard lock(registry().mutex);
  registry().windows.erase(window_);
}

LRESULT CaptureWindow::send(UINT message, WPARAM number, const void* pointer) const {
  return SendMessageW(window_, message, number, reinterpret_cast<LPARAM>(pointer));
}

void CaptureWindow::require(const char* task, UINT message, WPARAM number, const void* pointer) const {
  {
    std::lock_guard lock(channel->mutex);
    channel->errorId = 0;
  }
  if (!send(message, number, pointer)) throw lastError(Failure::Failed, task);
}

DeviceError CaptureWindow::lastError(Failure kind, const std::string& task) const {
  std::lock_guard lock(channel->mutex);
  return {kind, task + ": " + (channel->errorId != 0 ? channel->errorText : "the driver gave no cause")};
}

CAPDRIVERCAPS CaptureWindow::capabilities() const {
  CAPDRIVERCAPS answer{};
  send(WM_CAP_DRIVER_GET_CAPS, sizeof answer, &answer);
  return answer;
}

CAPSTATUS CaptureWindow::status() const {
  CAPSTATUS answer{};
  send(WM_CAP_GET_STATUS, sizeof answer, &answer);
  return answer;
}

Bytes CaptureWindow::videoFormat() const {
  const auto size = static_cast<size_t>(send(WM_CAP_GET_VIDEOFORMAT));
  if (size < sizeof(BITMAPINFOHEADER) || size > 65535) throw lastError(Failure::Failed, "reading the format");
  Bytes format(size);
  require("reading the format", WM_CAP_GET_VIDEOFORMAT, size, format.data());
  return format;
}

void CaptureWindow::stopCapture() const {
  send(WM_CAP_STOP);
  for (const int64_t deadlineUs = nowUs() + kStopWithinUs; status().fCapturingNow && nowUs() < deadlineUs;) {
    // On its way out, AVICap's thread may send the window a message.
    MSG message;
    MsgWaitForMultipleObjects(0, nullptr, FALSE, 10, QS_ALLINPUT);
    while (PeekMessageW(&message, nullptr, 0, 0, PM_REMOVE)) DispatchMessageW(&message);
  }
}

}  // namespace capstan::vfw
