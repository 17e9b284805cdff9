#include <algorithm>
#include <cstring>
#include <utility>

#include "capture-window.h"
#include "video-for-windows.h"

namespace capstan::vfw {
namespace {

// Video for Windows cannot list formats: each has to be tried.
constexpr PixelFormat kTriedFormats[] = {PixelFormat::Mjpeg, PixelFormat::Yuy2, PixelFormat::Uyvy,
                                         PixelFormat::Nv12,  PixelFormat::I420, PixelFormat::Rgb24,
                                         PixelFormat::Rgb32, PixelFormat::Grey, PixelFormat::Pal8};
constexpr Size kTriedSizes[] = {{160, 120}, {320, 240}, {352, 288},  {640, 480},  {720, 480},
                                {720, 576}, {768, 576}, {1280, 720}, {1920, 1080}};
constexpr size_t kPaletteColours = 256;
constexpr WPARAM kFramesForPalette = 3;
constexpr UINT kMostSoundBuffers = 10;

const BITMAPINFOHEADER& headerOf(const Bytes& format) {
  return *reinterpret_cast<const BITMAPINFOHEADER*>(format.data());
}

// With room for a colour table, which some drivers read whatever the format.
Bytes formatRequest(PixelFormat pixelFormat, int width, int height) {
  const BITMAPINFOHEADER header = bitmapHeaderOf(pixelFormat, width, height);
  Bytes format(sizeof header + (header.biBitCount <= 8 ? kPaletteColours * sizeof(RGBQUAD) : 0));
  std::memcpy(format.data(), &header, sizeof header);
  return format;
}

// Nor does it state rates: it is asked for one, and repeats or drops frames as it must.
ModeRange rangeOf(const BufferLayout& layout) {
  ModeRange range;
  range.pixelFormat = layout.pixelFormat;
  range.width = {layout.width, layout.width, 1};
  range.height = {layout.height, layout.height, 1};
  range.rates = {{1, 1}, {30, 1}};
  range.continuousRates = true;
  return range;
}

class VfwCamera final : public Camera {
 public:
  explicit VfwCamera(const std::string& index)
      : entry_(describeDriver(index)), window_(index), ownFormat_(window_.videoFormat()) {}

  ~VfwCamera() override {
    std::lock_guard lock(channel_.mutex);
    if (channel_.sound) channel_.sound->end(DeviceError(Failure::Unplugged, "its camera was closed"));
  }

  DeviceEntry describe() override { return entry_; }

  std::vector<ModeRange> modes() override {
    if (!tried_ && !queue_) tried_ = tryFormats();
    std::vector<ModeRange> ranges = tried_.value_or(std::vector<ModeRange>{});
    if (const auto own = layoutOf(headerOf(ownFormat_))) {
      ranges.insert(ranges.begin(), rangeOf(*own));
      ranges.front().preferred = chosenInDialog_;
    }
    return ranges;
  }

  Mode setMode(const Mode& wanted) override {
    stop();
    // The driver's own header may carry data that only it understands.
    const auto own = layoutOf(headerOf(ownFormat_));
    const bool isOwn = own && samePicture(*own, wanted);
    if (!setFormat(isOwn ? ownFormat_ : formatRequest(wanted.pixelFormat, wanted.width, wanted.height)) &&
        !isOwn) {
      throw DeviceError(Failure::NoMode, "the driver does not take that size and format");
    }
    if (wanted.pixelFormat == PixelFormat::Pal8 && window_.status().fUsingDefaultPalette &&
        window_.capabilities().fDriverSuppliesPalettes) {
      // The default palette is grey. If this fails, it stays.
      window_.send(WM_CAP_PAL_AUTOCREATE, kFramesForPalette, reinterpret_cast<const void*>(kPaletteColours));
    }
    const Bytes format = window_.videoFormat();
    const auto layout = layoutOf(headerOf(format));
    if (!layout) throw DeviceError(Failure::NoMode, "the driver chose a format that Capstan does not record");
    rate_ = wanted.rate;
    std::lock_guard lock(channel_.mutex);
    channel_.layout = *layout;
    return {layout->pixelFormat,
            layout->width,
            layout->height,
            rate_,
            FieldOrder::Progressive,
            std::nullopt,
            paletteOf(headerOf(format), format.size())};
  }

  BufferGrant start(const CameraRequest& request, std::shared_ptr<PacketQueue> queue) override {
    stop();
    request_ = request;
    begin(queue);
    queue_ = std::move(queue);
    return {static_cast<int>(window_.status().wNumVideoAllocated),
            headerOf(window_.videoFormat()).biSizeImage};
  }

  void stop() override {
    if (std::exchange(queue_, nullptr)) window_.stopCapture();
  }

  Bytes grab() override {
    window_.require("grabbing a frame", WM_CAP_GRAB_FRAME_NOSTOP);
    std::lock_guard lock(channel_.mutex);
    const auto grabbed = std::exchange(channel_.grabbed, std::nullopt);
    if (!grabbed || grabbed->damaged) throw DeviceError(Failure::Failed, "it gave no whole picture");
    return grabbed->data;
  }

  std::chrono::milliseconds tick() override {
    if (!queue_) return std::chrono::seconds(1);
    try {
      watch();
    } catch (const DeviceError& error) {
      queue_->end(error);
      stop();
    }
    return std::chrono::milliseconds(50);
  }

  CameraOptions options() override {
    const CAPDRIVERCAPS abilities = window_.capabilities();
    CameraOptions found;
    if (abilities.fHasDlgVideoFormat) found.dialogs.push_back("format");
    if (abilities.fHasDlgVideoSource) found.dialogs.push_back("source");
    if (abilities.fHasDlgVideoDisplay) found.dialogs.push_back("display");
    return found;
  }

  void showDialog(const std::string& name) override {
    stop();
    window_.require("showing its dialog", name == "format"   ? WM_CAP_DLG_VIDEOFORMAT
                                          : name == "source" ? WM_CAP_DLG_VIDEOSOURCE
                                                             : WM_CAP_DLG_VIDEODISPLAY);
    // Another source may have other formats.
    if (name == "source") tried_.reset();
    if (name != "format") return;
    ownFormat_ = window_.videoFormat();
    chosenInDialog_ = true;
  }

 private:
  bool setFormat(const Bytes& format) {
    return window_.send(WM_CAP_SET_VIDEOFORMAT, format.size(), format.data()) != 0;
  }

  std::vector<ModeRange> tryFormats() {
    const Bytes before = window_.videoFormat();
    std::vector<ModeRange> ranges;
    for (const PixelFormat pixelFormat : kTriedFormats) {
      for (const Size size : kTriedSizes) {
        if (!setFormat(formatRequest(pixelFormat, size.width, size.height))) continue;
        const auto granted = layoutOf(headerOf(window_.videoFormat()));
        if (granted && granted->pixelFormat == pixelFormat && granted->width == size.width &&
            granted->height == size.height)
          ranges.push_back(rangeOf(*granted));
      }
    }
    setFormat(before);
    return ranges;
  }

  // The recorder applies the limits, keys, prompts and MCI control itself, so AVICap must not apply them too.
  CAPTUREPARMS captureParms() const {
    CAPTUREPARMS parms{};
    window_.require("reading the capture parameters", WM_CAP_GET_SEQUENCE_SETUP, sizeof parms, &parms);
    const auto given = [this](const char* name, auto& field) {
      const auto found = request_.captureParms.find(name);
      if (found != request_.captureParms.end())
        field = static_cast<std::remove_reference_t<decltype(field)>>(found->second);
    };
    given("fUsingDOSMemory", parms.fUsingDOSMemory);
    given("wChunkGranularity", parms.wChunkGranularity);
    given("fDisableWriteCache", parms.fDisableWriteCache);
    given("wPercentDropForError", parms.wPercentDropForError);
    parms.dwRequestMicroSecPerFrame =
        static_cast<DWORD>((uint64_t{rate_.den} * 1000000 + rate_.num / 2) / rate_.num);
    parms.wNumVideoRequested = static_cast<UINT>(request_.bufferCount);
    // Without this, AVICap would capture on our thread, and never return to be stopped.
    parms.fYield = TRUE;
    parms.fMakeUserHitOKToCapture = parms.fAbortLeftMouse = parms.fAbortRightMouse = FALSE;
    parms.fLimitEnabled = parms.fMCIControl = parms.fStepMCIDevice = parms.fCaptureAudio = FALSE;
    parms.vKeyAbort = 0;
    parms.AVStreamMaster = AVSTREAMMASTER_NONE;
    return parms;
  }

  void begin(const std::shared_ptr<PacketQueue>& queue) {
    std::unique_lock lock(channel_.mutex);
    channel_.pictures = queue;
    channel_.zeroUs.reset();
    channel_.ended = channel_.soundChanged = false;
    const auto sound = channel_.sound;
    const SoundRequest wanted = channel_.soundRequest;
    lock.unlock();

    CAPTUREPARMS parms = captureParms();
    if (sound) {
      const WAVEFORMATEX wave = pcm16Format(wanted.format);
      parms.fCaptureAudio =
          window_.status().fAudioHardware && window_.send(WM_CAP_SET_AUDIOFORMAT, sizeof wave, &wave);
      parms.wNumAudioRequested = std::min(kMostSoundBuffers, static_cast<UINT>(wanted.bufferCount));
      parms.dwAudioBufferSize = static_cast<DWORD>(wanted.bufferSamples) * wave.nBlockAlign;
      if (!parms.fCaptureAudio)
        sound->end(
            DeviceError(Failure::Failed, "Video for Windows has no sound input that takes that format"));
    }
    window_.require("setting the capture parameters", WM_CAP_SET_SEQUENCE_SETUP, sizeof parms, &parms);
    window_.require("starting the stream", WM_CAP_SEQUENCE_NOFILE);
  }

  void watch() {
    std::unique_lock lock(channel_.mutex);
    const bool ended = channel_.ended, begun = channel_.zeroUs.has_value(),
               soundChanged = channel_.soundChanged;
    lock.unlock();
    if (ended || (begun && !window_.status().fCapturingNow))
      throw window_.lastError(begun ? Failure::Unplugged : Failure::Failed, "capturing");
    if (!soundChanged) return;
    window_.stopCapture();
    begin(queue_);
  }

  const DeviceEntry entry_;
  CaptureWindow window_;
  Channel& channel_ = *window_.channel;
  // The format that the driver came with, or that the user chose in its dialog.
  Bytes ownFormat_;
  bool chosenInDialog_ = false;
  std::optional<std::vector<ModeRange>> tried_;
  Fraction rate_{15, 1};
  CameraRequest request_;
  std::shared_ptr<PacketQueue> queue_;
};

class VfwMicrophone final : public Microphone {
 public:
  explicit VfwMicrophone(const std::string& index) : entry_(describeDriver(index)) {}
  ~VfwMicrophone() override { stop(); }

  DeviceEntry describe() override { return entry_; }

  SoundGrant start(const SoundRequest& request, std::shared_ptr<PacketQueue> queue) override {
    channel_ = channelOf(entry_.address);
    if (!channel_)
      throw DeviceError(Failure::Failed,
                        "it gives sound only together with its pictures, so choose it as the camera too");
    SoundRequest granted = request;
    granted.format.channels = std::min(2, request.format.channels);
    granted.bufferCount = std::min(static_cast<int>(kMostSoundBuffers), request.bufferCount);
    std::lock_guard lock(channel_->mutex);
    channel_->sound = std::move(queue);
    channel_->soundRequest = granted;
    channel_->soundChanged = true;
    return {granted.format,
            {granted.bufferCount, static_cast<size_t>(granted.bufferSamples * granted.format.channels * 2)}};
  }

  // AVICap goes on recording sound until its next start: stopping it now would break the pictures off.
  void stop() override {
    const auto channel = std::exchange(channel_, nullptr);
    if (!channel) return;
    std::lock_guard lock(channel->mutex);
    channel->sound.reset();
  }

 private:
  const DeviceEntry entry_;
  std::shared_ptr<Channel> channel_;
};

}  // namespace

std::vector<DeviceEntry> listMicrophones() { return {}; }
std::unique_ptr<Camera> openCamera(const std::string& index) { return std::make_unique<VfwCamera>(index); }
std::unique_ptr<Microphone> openMicrophone(const std::string& index) {
  return std::make_unique<VfwMicrophone>(index);
}

}  // namespace capstan::vfw
