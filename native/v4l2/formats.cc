#include "formats.h"

#include <algorithm>
#include <numeric>

namespace capstan::v4l2 {
namespace {

// Ends an enumeration that a driver would never end.
constexpr uint32_t kMostEntries = 512;

struct KnownFormat {
  uint32_t fourcc;
  PixelFormat pixelFormat;
  ByteOrder order = kBlueFirst;
};

// Of those that become the same stored format, the one that needs no reordering comes first.
constexpr KnownFormat kFormats[] = {
    {V4L2_PIX_FMT_MJPEG, PixelFormat::Mjpeg},
    {V4L2_PIX_FMT_JPEG, PixelFormat::Mjpeg},
    {V4L2_PIX_FMT_YUYV, PixelFormat::Yuy2},
    {V4L2_PIX_FMT_UYVY, PixelFormat::Uyvy},
    {V4L2_PIX_FMT_NV12, PixelFormat::Nv12},
    {V4L2_PIX_FMT_YUV420, PixelFormat::I420},
    {V4L2_PIX_FMT_GREY, PixelFormat::Grey},
    {V4L2_PIX_FMT_BGR24, PixelFormat::Rgb24},
    {V4L2_PIX_FMT_RGB24, PixelFormat::Rgb24, {2, 1, 0, 3}},
    {V4L2_PIX_FMT_XBGR32, PixelFormat::Rgb32},
    {V4L2_PIX_FMT_BGR32, PixelFormat::Rgb32},
    {V4L2_PIX_FMT_ABGR32, PixelFormat::Rgb32},
    {V4L2_PIX_FMT_XRGB32, PixelFormat::Rgb32, {3, 2, 1, 0}},
    {V4L2_PIX_FMT_RGB32, PixelFormat::Rgb32, {3, 2, 1, 0}},
    {V4L2_PIX_FMT_ARGB32, PixelFormat::Rgb32, {3, 2, 1, 0}},
    {V4L2_PIX_FMT_RGBX32, PixelFormat::Rgb32, {2, 1, 0, 3}},
    {V4L2_PIX_FMT_RGBA32, PixelFormat::Rgb32, {2, 1, 0, 3}},
    {V4L2_PIX_FMT_BGRX32, PixelFormat::Rgb32, {1, 2, 3, 0}},
    {V4L2_PIX_FMT_BGRA32, PixelFormat::Rgb32, {1, 2, 3, 0}},
};

// The first that the driver offers for each stored format.
std::vector<KnownFormat> offeredFormats(const Node& node) {
  std::vector<uint32_t> codes;
  v4l2_fmtdesc description{};
  description.type = kCapture;
  for (uint32_t index = 0; index < kMostEntries; ++index) {
    description.index = index;
    if (!node.ask(VIDIOC_ENUM_FMT, &description)) break;
    codes.push_back(description.pixelformat);
  }
  if (codes.empty()) codes.push_back(node.format().pixelformat);
  std::vector<KnownFormat> offered;
  for (const KnownFormat& known : kFormats) {
    const bool covered = !offered.empty() && offered.back().pixelFormat == known.pixelFormat;
    if (!covered && std::count(codes.begin(), codes.end(), known.fourcc) > 0) offered.push_back(known);
  }
  return offered;
}

v4l2_format formatRequest(uint32_t fourcc, int width, int height) {
  v4l2_format format{};
  format.type = kCapture;
  format.fmt.pix.pixelformat = fourcc;
  format.fmt.pix.width = static_cast<uint32_t>(width);
  format.fmt.pix.height = static_cast<uint32_t>(height);
  format.fmt.pix.field = V4L2_FIELD_ANY;
  return format;
}

v4l2_format formatRequest(const Node& node, const Mode& mode) {
  for (const KnownFormat& known : offeredFormats(node)) {
    if (known.pixelFormat == mode.pixelFormat) return formatRequest(known.fourcc, mode.width, mode.height);
  }
  throw DeviceError(Failure::NoMode, "the driver does not offer that format");
}

std::optional<Size> nearestSize(const Node& node, uint32_t fourcc, int width, int height) {
  v4l2_format format = formatRequest(fourcc, width, height);
  if (!node.ask(VIDIOC_TRY_FMT, &format)) return std::nullopt;
  return Size{static_cast<int>(format.fmt.pix.width), static_cast<int>(format.fmt.pix.height)};
}

std::optional<Fraction> rateOf(const v4l2_fract& period) {
  if (period.numerator == 0 || period.denominator == 0) return std::nullopt;
  return Fraction{period.denominator, period.numerator};
}

std::optional<v4l2_captureparm> streamParameters(const Node& node) {
  v4l2_streamparm parameters{};
  parameters.type = kCapture;
  if (!node.ask(VIDIOC_G_PARM, &parameters)) return std::nullopt;
  return parameters.parm.capture;
}

Fraction currentRate(const Node& node) {
  const auto parameters = streamParameters(node);
  if (const auto rate = parameters ? rateOf(parameters->timeperframe) : std::nullopt) return *rate;
  if (const v4l2_std_id standard = node.standard())
    return standard & V4L2_STD_525_60 ? Fraction{30000, 1001} : Fraction{25, 1};
  v4l2_dv_timings timings{};
  if (node.ask(VIDIOC_G_DV_TIMINGS, &timings)) {
    const uint32_t pixels = V4L2_DV_BT_FRAME_WIDTH(&timings.bt) * V4L2_DV_BT_FRAME_HEIGHT(&timings.bt);
    if (pixels > 0 && timings.bt.pixelclock > 0)
      return {static_cast<uint32_t>(timings.bt.pixelclock), pixels};
  }
  return {30, 1};
}

void addRates(const Node& node, uint32_t fourcc, ModeRange& range) {
  const Size size = range.naturalSize.value_or(Size{range.width.max, range.height.max});
  const auto add = [&](const v4l2_fract& period) {
    if (const auto rate = rateOf(period)) range.rates.push_back(*rate);
  };
  for (uint32_t index = 0; index < kMostEntries && !range.continuousRates; ++index) {
    v4l2_frmivalenum interval{};
    interval.index = index;
    interval.pixel_format = fourcc;
    interval.width = static_cast<uint32_t>(size.width);
    interval.height = static_cast<uint32_t>(size.height);
    if (!node.ask(VIDIOC_ENUM_FRAMEINTERVALS, &interval)) break;
    range.continuousRates = interval.type != V4L2_FRMIVAL_TYPE_DISCRETE;
    if (range.continuousRates) add(interval.stepwise.max);
    add(range.continuousRates ? interval.stepwise.min : interval.discrete);
  }
  if (!range.rates.empty()) return;
  // A driver that lists no rates may still take a slower one than it has now.
  const auto parameters = streamParameters(node);
  range.continuousRates = parameters && (parameters->capability & V4L2_CAP_TIMEPERFRAME);
  if (range.continuousRates) range.rates.push_back({1, 1});
  range.rates.push_back(currentRate(node));
}

SteppedRange stepped(uint32_t min, uint32_t max, uint32_t step) {
  const auto side = [](uint32_t value) {
    return static_cast<int>(std::min<uint32_t>(value, kMaxPictureSide));
  };
  return {side(min), side(max), side(step)};
}

// Older TV cards list no sizes, but say what they would make of the smallest and the largest.
ModeRange probeSizes(const Node& node, uint32_t fourcc) {
  const v4l2_pix_format current = node.format();
  const Size present{static_cast<int>(current.width), static_cast<int>(current.height)};
  Size least = nearestSize(node, fourcc, 1, 1).value_or(present);
  Size most = nearestSize(node, fourcc, kMaxPictureSide, kMaxPictureSide).value_or(present);
  // One that agrees to anything has not looked at the question.
  if (least.width <= 1 || most.width >= kMaxPictureSide) least = most = present;
  ModeRange range;
  range.width = {least.width, most.width, 1};
  range.height = {least.height, most.height, 1};
  if (node.standard() == 0) range.naturalSize = present;
  return range;
}

std::vector<ModeRange> listSizes(const Node& node, uint32_t fourcc) {
  std::vector<ModeRange> ranges;
  for (uint32_t index = 0; index < kMostEntries; ++index) {
    v4l2_frmsizeenum size{};
    size.index = index;
    size.pixel_format = fourcc;
    if (!node.ask(VIDIOC_ENUM_FRAMESIZES, &size)) break;
    ModeRange& range = ranges.emplace_back();
    if (size.type == V4L2_FRMSIZE_TYPE_DISCRETE) {
      range.width = stepped(size.discrete.width, size.discrete.width, 1);
      range.height = stepped(size.discrete.height, size.discrete.height, 1);
      continue;
    }
    range.width = stepped(size.stepwise.min_width, size.stepwise.max_width, size.stepwise.step_width);
    range.height = stepped(size.stepwise.min_height, size.stepwise.max_height, size.stepwise.step_height);
    break;
  }
  if (ranges.empty()) ranges.push_back(probeSizes(node, fourcc));
  return ranges;
}

// The part of the signal that is captured, in its own pixels.
std::optional<Size> signalSize(const Node& node) {
  if (const auto crop = node.selection(V4L2_SEL_TGT_CROP)) return Size{crop->width, crop->height};
  if (const v4l2_std_id standard = node.standard()) return Size{720, standard & V4L2_STD_525_60 ? 480 : 576};
  return std::nullopt;
}

FieldOrder fieldOrderOf(const Node& node, uint32_t field) {
  if (field == V4L2_FIELD_INTERLACED_TB) return FieldOrder::TopFirst;
  if (field == V4L2_FIELD_INTERLACED_BT) return FieldOrder::BottomFirst;
  if (field != V4L2_FIELD_INTERLACED) return FieldOrder::Progressive;
  // Here the standard decides: M/NTSC sends the bottom field first, all others the top.
  const v4l2_std_id standard = node.standard();
  return (standard & V4L2_STD_NTSC) && !(standard & V4L2_STD_625_50) ? FieldOrder::BottomFirst
                                                                     : FieldOrder::TopFirst;
}

std::optional<Fraction> pixelAspectOf(const Node& node, const BufferLayout& layout) {
  v4l2_cropcap capability{};
  capability.type = kCapture;
  const auto signal = signalSize(node);
  if (!signal || !node.ask(VIDIOC_CROPCAP, &capability)) return std::nullopt;
  // The driver gives height to width, before any scaling.
  const v4l2_fract& aspect = capability.pixelaspect;
  if (aspect.numerator == aspect.denominator && node.standard() == 0) return std::nullopt;
  const int64_t num = int64_t{aspect.denominator} * signal->width * layout.height;
  const int64_t den = int64_t{aspect.numerator} * signal->height * layout.width;
  if (num == 0 || den == 0 || num == den) return std::nullopt;
  const int64_t divisor = std::gcd(num, den);
  return Fraction{static_cast<uint32_t>(num / divisor), static_cast<uint32_t>(den / divisor)};
}

}  // namespace

std::vector<ModeRange> listModes(const Node& node) {
  std::vector<ModeRange> ranges;
  const auto signal = signalSize(node);
  for (const KnownFormat& known : offeredFormats(node)) {
    for (ModeRange& range : listSizes(node, known.fourcc)) {
      range.pixelFormat = known.pixelFormat;
      if (signal && range.width.min != range.width.max) range.naturalSize = signal;
      addRates(node, known.fourcc, range);
      ranges.push_back(std::move(range));
    }
  }
  return ranges;
}

bool acceptsMode(const Node& node, const Mode& mode) {
  const auto size = nearestSize(node, formatRequest(node, mode).fmt.pix.pixelformat, mode.width, mode.height);
  return !size || (size->width == mode.width && size->height == mode.height);
}

Mode applyMode(const Node& node, const Mode& wanted) {
  v4l2_format format = formatRequest(node, wanted);
  node.require(VIDIOC_S_FMT, &format, "setting the format");
  const uint32_t field = format.fmt.pix.field;
  if (field == V4L2_FIELD_ALTERNATE || field == V4L2_FIELD_SEQ_TB || field == V4L2_FIELD_SEQ_BT) {
    // An AVI file holds whole frames with their fields woven.
    format = formatRequest(node, wanted);
    format.fmt.pix.field = V4L2_FIELD_INTERLACED;
    node.require(VIDIOC_S_FMT, &format, "setting the format");
  }
  const BufferLayout layout = currentLayout(node);

  // A driver that can compose may keep an earlier, smaller rectangle, and leave the rest of the picture
  // blank.
  const auto composed = node.selection(V4L2_SEL_TGT_COMPOSE);
  if (composed && (composed->width < layout.width || composed->height < layout.height)) {
    v4l2_selection whole{};
    whole.type = kCapture;
    whole.target = V4L2_SEL_TGT_COMPOSE;
    whole.r = {0, 0, static_cast<uint32_t>(layout.width), static_cast<uint32_t>(layout.height)};
    node.ask(VIDIOC_S_SELECTION, &whole);
  }

  v4l2_streamparm parameters{};
  parameters.type = kCapture;
  parameters.parm.capture.timeperframe = {wanted.rate.den, wanted.rate.num};
  const auto answered =
      node.ask(VIDIOC_S_PARM, &parameters) ? rateOf(parameters.parm.capture.timeperframe) : std::nullopt;

  Mode granted;
  granted.pixelFormat = layout.pixelFormat;
  granted.width = layout.width;
  granted.height = layout.height;
  granted.rate = answered && !streamParameters(node) ? *answered : currentRate(node);
  granted.fieldOrder = fieldOrderOf(node, format.fmt.pix.field);
  granted.pixelAspect = pixelAspectOf(node, layout);
  return granted;
}

BufferLayout currentLayout(const Node& node) {
  const v4l2_pix_format format = node.format();
  const int width = static_cast<int>(format.width), height = static_cast<int>(format.height);
  checkPictureSize(width, height);
  for (const KnownFormat& known : kFormats) {
    if (known.fourcc == format.pixelformat)
      return {known.pixelFormat, width, height, format.bytesperline, false, known.order};
  }
  throw DeviceError(Failure::NoMode, "the driver chose a pixel format that Capstan does not record");
}

void followSignal(const Node& node) {
  v4l2_dv_timings signal{}, present{};
  if (!node.ask(VIDIOC_G_DV_TIMINGS, &present) || !node.ask(VIDIOC_QUERY_DV_TIMINGS, &signal)) return;
  const bool same = signal.bt.width == present.bt.width && signal.bt.height == present.bt.height &&
                    signal.bt.interlaced == present.bt.interlaced &&
                    signal.bt.pixelclock == present.bt.pixelclock;
  if (!same) node.ask(VIDIOC_S_DV_TIMINGS, &signal);
}

}  // namespace capstan::v4l2
