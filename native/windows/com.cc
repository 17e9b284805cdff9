#include "com.h"

#include <audioclient.h>
#include <vfwmsgs.h>

#include <cstdio>
#include <iterator>

namespace capstan::windows {
namespace {

struct KnownResult {
  HRESULT result;
  Failure kind;
  const char* meaning;
};

constexpr HRESULT fromWin32(DWORD code) { return static_cast<HRESULT>(0x80070000u | code); }

// Since Windows 10, cameras sit behind Media Foundation, whose codes come through DirectShow.
constexpr auto kHardwareFailedToStart = static_cast<HRESULT>(0xC00D3704u);
constexpr auto kRecordingDeviceInvalidated = static_cast<HRESULT>(0xC00D3EA2u);
constexpr auto kRecordingDevicePreempted = static_cast<HRESULT>(0xC00D3EA3u);

const KnownResult kKnownResults[] = {
    // What a USB camera answers when another program streams from it.
    {fromWin32(ERROR_NO_SYSTEM_RESOURCES), Failure::Busy, "it is in use"},
    {fromWin32(ERROR_BUSY), Failure::Busy, "it is in use"},
    {fromWin32(ERROR_SHARING_VIOLATION), Failure::Busy, "it is in use"},
    {kHardwareFailedToStart, Failure::Busy, "it is in use"},
    {kRecordingDevicePreempted, Failure::Busy, "another program took it"},
    {AUDCLNT_E_DEVICE_IN_USE, Failure::Busy, "another program has it in exclusive mode"},
    {E_ACCESSDENIED, Failure::Denied, "access is denied"},
    {fromWin32(ERROR_DEVICE_NOT_CONNECTED), Failure::Unplugged, "it is not connected"},
    {fromWin32(ERROR_DEVICE_REMOVED), Failure::Unplugged, "it was removed"},
    {kRecordingDeviceInvalidated, Failure::Unplugged, "it was removed"},
    {AUDCLNT_E_DEVICE_INVALIDATED, Failure::Unplugged, "it was removed or reconfigured"},
    {VFW_E_NO_CAPTURE_HARDWARE, Failure::Unplugged, "there is no capture hardware"},
    {VFW_E_INVALIDMEDIATYPE, Failure::NoMode, "the driver does not take that format"},
    {VFW_E_TYPE_NOT_ACCEPTED, Failure::NoMode, "the driver does not take that format"},
    {VFW_E_NO_ACCEPTABLE_TYPES, Failure::NoMode, "the driver offers no such format"},
    {AUDCLNT_E_UNSUPPORTED_FORMAT, Failure::NoMode, "the driver does not take that format"},
    {VFW_E_CANNOT_CONNECT, Failure::Failed, "its pin cannot be connected"},
    {VFW_E_NOT_CONNECTED, Failure::Failed, "its input is not connected"},
    {VFW_E_NOT_STOPPED, Failure::Failed, "it must be stopped first"},
    {VFW_E_WRONG_STATE, Failure::Failed, "it must be stopped first"},
    {AUDCLNT_E_SERVICE_NOT_RUNNING, Failure::Failed, "the Windows Audio service is not running"},
};

std::string systemText(HRESULT result) {
  wchar_t text[512] = L"";
  const DWORD flags = FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
  const auto format = [&](DWORD from, HMODULE module) {
    return FormatMessageW(flags | from, module, static_cast<DWORD>(result), 0, text,
                          static_cast<DWORD>(std::size(text)), nullptr);
  };
  if (format(FORMAT_MESSAGE_FROM_SYSTEM, nullptr) == 0) {
    // DirectShow has its own texts, behind a function of its own.
    using ErrorText = DWORD(WINAPI*)(HRESULT, wchar_t*, DWORD);
    const HMODULE quartz = GetModuleHandleW(L"quartz.dll");
    void* function = quartz ? reinterpret_cast<void*>(GetProcAddress(quartz, "AMGetErrorTextW")) : nullptr;
    if (function) reinterpret_cast<ErrorText>(function)(result, text, static_cast<DWORD>(std::size(text)));
  }
  std::string words = toUtf8(text);
  words.erase(words.find_last_not_of(" .\r\n") + 1);
  return words.empty() ? "an error that Windows has no words for" : words;
}

}  // namespace

std::string toUtf8(const wchar_t* text) {
  const int size = text ? WideCharToMultiByte(CP_UTF8, 0, text, -1, nullptr, 0, nullptr, nullptr) : 0;
  if (size <= 1) return "";
  std::string bytes(static_cast<size_t>(size), '\0');
  WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes.data(), size, nullptr, nullptr);
  bytes.pop_back();
  return bytes;
}

DeviceError errorFrom(HRESULT result, const std::string& task) {
  char code[16];
  std::snprintf(code, sizeof code, ", 0x%08lX", static_cast<unsigned long>(result));
  for (const KnownResult& known : kKnownResults) {
    if (known.result == result) return {known.kind, task + ": " + known.meaning + code};
  }
  return {Failure::Failed, task + ": " + systemText(result) + code};
}

}  // namespace capstan::windows
