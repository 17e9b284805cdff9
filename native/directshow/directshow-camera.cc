#include <cmath>

#include "capture-graph.h"
#include "directshow.h"
#include "filter-settings.h"

namespace capstan::directshow {
namespace {

// For a driver that states no rate at all.
constexpr Fraction kUsualRate{30, 1};

ModeRange rangeOf(const Offer& offer, const Mode& mode) {
  ModeRange range;
  range.pixelFormat = mode.pixelFormat;
  range.width = {mode.width, mode.width, 1};
  range.height = {mode.height, mode.height, 1};
  const Fraction fastest = rateOfPeriod(offer.shortestPeriod), slowest = rateOfPeriod(offer.longestPeriod);
  range.continuousRates = fastest.num > 0 && offer.longestPeriod > offer.shortestPeriod;
  if (range.continuousRates) range.rates.push_back(slowest.num > 0 ? slowest : Fraction{1, 1});
  range.rates.push_back(fastest.num > 0 ? fastest : mode.rate.num > 0 ? mode.rate : kUsualRate);
  return range;
}

// How far a rate lies outside those of a range, as a ratio of at least 1.
double rateMisfit(const ModeRange& range, Fraction rate) {
  const auto perSecond = [](Fraction fraction) { return static_cast<double>(fraction.num) / fraction.den; };
  const double misfit = std::fmax(perSecond(range.rates.front()) / perSecond(rate),
                                  perSecond(rate) / perSecond(range.rates.back()));
  return misfit < 1.001 ? 1 : misfit;
}

// Turns samples into packets, on the driver's thread.
struct FrameTaker {
  Mode mode;
  BufferLayout layout;
  std::shared_ptr<PacketQueue> queue;

  void take(const Sample& sample) {
    if (sample.newType) {
      const auto changed = sample.newType->layout();
      if (!changed || !samePicture(*changed, mode))
        return queue->end(DeviceError(Failure::FormatChanged, "the driver sends another format"));
      layout = *changed;
    }
    Packet packet = storePicture(layout, sample.data, sample.size);
    packet.arrivalUs = sample.arrivalUs;
    packet.deviceTimeUs = sample.stampUs;
    packet.sequence = sample.frameNumber;
    queue->push(std::move(packet));
  }
};

class DirectShowCamera final : public Camera {
 public:
  explicit DirectShowCamera(const std::string& address)
      : graph_(CLSID_VideoInputDeviceCategory, MEDIATYPE_Video, address) {}

  DeviceEntry describe() override { return graph_.entry(); }

  std::vector<ModeRange> modes() override {
    std::vector<ModeRange> ranges;
    for (const Offer& offer : offers()) ranges.push_back(rangeOf(offer, *offer.type.mode()));
    if (chosenInDialog_) ranges.front().preferred = true;
    return ranges;
  }

  Mode setMode(const Mode& wanted) override {
    MediaType type = bestOffer(wanted);
    type.setRate(wanted.rate);
    type_ = graph_.setFormat(type);
    if (!type_.mode())
      throw DeviceError(Failure::NoMode, "the driver chose a format that Capstan does not record");
    Mode granted = *type_.mode();
    if (granted.rate.num == 0) granted.rate = wanted.rate;
    return granted;
  }

  BufferGrant start(const CameraRequest& request, std::shared_ptr<PacketQueue> queue) override {
    if (!type_.mode()) throw DeviceError(Failure::NoMode, "none has been set");
    const auto taker = std::make_shared<FrameTaker>(FrameTaker{*type_.mode(), {}, queue});
    SinkCallbacks callbacks;
    callbacks.accepts = [mode = taker->mode](const MediaType& type) {
      return type.layout() && samePicture(*type.layout(), mode);
    };
    callbacks.onSample = [taker](const Sample& sample) { taker->take(sample); };
    callbacks.onEnd = [queue] { queue->end(DeviceError(Failure::Unplugged, "its stream ended")); };
    taker->layout = *graph_.connect(type_, {request.bufferCount, -1, -1, -1}, callbacks).layout();
    routeSoundIfMuted(graph_.crossbar());
    return graph_.run(queue);
  }

  void stop() override { graph_.stop(); }
  std::chrono::milliseconds tick() override { return graph_.readEvents(); }

  CameraOptions options() override {
    CameraOptions found{listInputs(graph_.crossbar()),
                        listStandards(graph_.source()),
                        std::nullopt,
                        listControls(graph_.source()),
                        {}};
    if (hasPropertyPages(graph_.pin())) found.dialogs.push_back("format");
    if (hasPropertyPages(graph_.source())) found.dialogs.push_back("source");
    return found;
  }

  void selectInput(int input) override { routeInput(graph_.crossbar(), input); }
  void setControl(uint32_t key, int value) override { applyControl(graph_.source(), key, value); }

  void selectStandard(int standard) override {
    applyStandard(graph_.source(), standard);
    chosenInDialog_.reset();
  }

  void showDialog(const std::string& name) override {
    if (name == "source") return showPropertyPages(graph_.source(), L"Video source");
    if (name != "format") throw DeviceError(Failure::Failed, "the driver has no such dialog");
    stop();
    showPropertyPages(graph_.pin(), L"Video format");
    chosenInDialog_ = graph_.currentFormat();
    if (chosenInDialog_ && !chosenInDialog_->mode()) chosenInDialog_.reset();
  }

 private:
  // Those that Capstan can record, led by the one chosen in the driver's dialog.
  std::vector<Offer> offers() const {
    std::vector<Offer> usable;
    if (chosenInDialog_) usable.push_back({*chosenInDialog_});
    for (Offer& offer : graph_.offers()) {
      if (offer.type.mode()) usable.push_back(std::move(offer));
    }
    return usable;
  }

  // Drivers list a size more than once: for each rate, and under both headers, of which the second says more.
  MediaType bestOffer(const Mode& wanted) const {
    std::optional<MediaType> best;
    double leastMisfit = 0;
    for (const Offer& offer : offers()) {
      if (!samePicture(*offer.type.layout(), wanted)) continue;
      const Mode mode = *offer.type.mode();
      const bool saysMore = mode.fieldOrder != FieldOrder::Progressive || mode.pixelAspect;
      const double misfit = rateMisfit(rangeOf(offer, mode), wanted.rate) - (saysMore ? 1e-6 : 0);
      if (best && misfit >= leastMisfit) continue;
      best = offer.type;
      leastMisfit = misfit;
    }
    if (!best) throw DeviceError(Failure::NoMode, "the driver does not offer that size and format");
    return *best;
  }

  CaptureGraph graph_;
  MediaType type_;
  std::optional<MediaType> chosenInDialog_;
};

}  // namespace

std::unique_ptr<Camera> openCamera(const std::string& address) {
  return std::make_unique<DirectShowCamera>(address);
}

}  // namespace capstan::directshow
