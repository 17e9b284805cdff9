// The part of libpulse.so.0's binary interface that Capstan uses. It is loaded at run time,
// so the addon builds without PulseAudio's headers and loads without PulseAudio.
#pragma once

#include <sys/time.h>

#include <cstddef>
#include <cstdint>

namespace capstan::pulse {

struct Mainloop;
struct Context;
struct Stream;
struct Operation;

constexpr int kContextReady = 4;  // Later states are failures.
constexpr int kStreamReady = 2;   // So too.
constexpr int kNoAutospawn = 0x1;
constexpr int kDontMove = 0x200;
constexpr int kAdjustLatency = 0x2000;
constexpr int kFloat32LittleEndian = 5;
constexpr int kWaveChannelOrder = 3;
constexpr int kErrorAccess = 1;
constexpr int kErrorNoEntity = 5;
constexpr int kErrorBusy = 26;
constexpr uint32_t kUnset = UINT32_MAX;

struct SampleSpec {
  int format;
  uint32_t rate;
  uint8_t channels;
};

struct ChannelMap {
  uint8_t channels;
  int positions[32];
};

struct BufferAttributes {
  uint32_t maxLength, targetLength, prebuffer, minRequest, fragmentSize;
};

struct TimingInfo {
  timeval timestamp;
  int synchronizedClocks;
  uint64_t sinkUs, sourceUs, transportUs;
  int playing;
  int writeIndexCorrupt;
  int64_t writeIndex;
  int readIndexCorrupt;
  int64_t readIndex;
};

// The fields with which pa_source_info and pa_sink_info both begin.
struct DeviceInfo {
  const char* name;
  uint32_t index;
  const char* description;
  SampleSpec sampleSpec;
  ChannelMap channelMap;
  uint32_t ownerModule;
  struct {
    uint8_t channels;
    uint32_t values[32];
  } volume;
  int mute;
  uint32_t monitorPartner;
};

struct ServerInfo {
  const char *userName, *hostName, *version, *name;
  SampleSpec sampleSpec;
  const char *defaultSink, *defaultSource;
};

using DeviceCallback = void (*)(Context*, const DeviceInfo*, int endOfList, void*);
using ServerCallback = void (*)(Context*, const ServerInfo*, void*);
using SuccessCallback = void (*)(Stream*, int success, void*);

// clang-format off
#define CAPSTAN_PULSE_FUNCTIONS(X) \
  X(Mainloop*, mainloop_new, ()) \
  X(void, mainloop_free, (Mainloop*)) \
  X(void*, mainloop_get_api, (Mainloop*)) \
  X(int, mainloop_prepare, (Mainloop*, int timeoutUs)) \
  X(int, mainloop_poll, (Mainloop*)) \
  X(int, mainloop_dispatch, (Mainloop*)) \
  X(Context*, context_new, (void* api, const char* name)) \
  X(int, context_connect, (Context*, const char* server, int flags, const void* spawnApi)) \
  X(void, context_disconnect, (Context*)) \
  X(void, context_unref, (Context*)) \
  X(int, context_get_state, (Context*)) \
  X(int, context_errno, (Context*)) \
  X(Operation*, context_get_server_info, (Context*, ServerCallback, void*)) \
  X(Operation*, context_get_source_info_list, (Context*, DeviceCallback, void*)) \
  X(Operation*, context_get_sink_info_list, (Context*, DeviceCallback, void*)) \
  X(int, operation_get_state, (Operation*)) \
  X(void, operation_cancel, (Operation*)) \
  X(void, operation_unref, (Operation*)) \
  X(ChannelMap*, channel_map_init_extend, (ChannelMap*, unsigned channels, int order)) \
  X(Stream*, stream_new, (Context*, const char* name, const SampleSpec*, const ChannelMap*)) \
  X(int, stream_connect_record, (Stream*, const char* device, const BufferAttributes*, int flags)) \
  X(int, stream_connect_playback, (Stream*, const char* device, const BufferAttributes*, int flags, const void* volume, Stream* partner)) \
  X(int, stream_disconnect, (Stream*)) \
  X(void, stream_unref, (Stream*)) \
  X(int, stream_get_state, (Stream*)) \
  X(const BufferAttributes*, stream_get_buffer_attr, (Stream*)) \
  X(int, stream_peek, (Stream*, const void** data, size_t* bytes)) \
  X(int, stream_drop, (Stream*)) \
  X(size_t, stream_writable_size, (Stream*)) \
  X(int, stream_write, (Stream*, const void* data, size_t bytes, void (*release)(void*), int64_t offset, int seek)) \
  X(Operation*, stream_flush, (Stream*, SuccessCallback, void*)) \
  X(Operation*, stream_update_timing_info, (Stream*, SuccessCallback, void*)) \
  X(const TimingInfo*, stream_get_timing_info, (Stream*)) \
  X(const char*, strerror, (int))
// clang-format on

// Each function under its name less "pa_".
struct Library {
#define CAPSTAN_DECLARE(Result, name, parameters) Result(*name) parameters;
  CAPSTAN_PULSE_FUNCTIONS(CAPSTAN_DECLARE)
#undef CAPSTAN_DECLARE
};

// Throws DeviceError when libpulse is not installed.
const Library& pa();

}  // namespace capstan::pulse
