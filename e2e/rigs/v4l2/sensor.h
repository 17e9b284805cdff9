// What a stand-in camera can be set to, and the ioctls that set it. It outlasts an open file, but not a
// replug.
#pragma once

#include <linux/videodev2.h>

#include <cerrno>

#include "../pattern.h"
#include "settings.h"

namespace rig {

struct Format {
  const char* name;
  uint32_t fourcc;
};

constexpr Format kFormats[] = {
    {"mjpeg", V4L2_PIX_FMT_MJPEG}, {"yuyv", V4L2_PIX_FMT_YUYV},   {"uyvy", V4L2_PIX_FMT_UYVY},
    {"nv12", V4L2_PIX_FMT_NV12},   {"i420", V4L2_PIX_FMT_YUV420}, {"grey", V4L2_PIX_FMT_GREY},
    {"rgb", V4L2_PIX_FMT_RGB24},   {"bgr", V4L2_PIX_FMT_BGR24},   {"bgrx", V4L2_PIX_FMT_XBGR32},
    {"xrgb", V4L2_PIX_FMT_XRGB32},
};

struct ControlSpec {
  uint32_t id, type;
  const char* name;
  int min, max, usual;
};

constexpr ControlSpec kControls[] = {
    {V4L2_CID_BRIGHTNESS, V4L2_CTRL_TYPE_INTEGER, "Brightness", -64, 64, 0},
    {V4L2_CID_SATURATION, V4L2_CTRL_TYPE_INTEGER, "Saturation", 0, 200, 100},
    {V4L2_CID_HFLIP, V4L2_CTRL_TYPE_BOOLEAN, "Horizontal Flip", 0, 1, 0},
    {V4L2_CID_EXPOSURE_AUTO, V4L2_CTRL_TYPE_MENU, "Auto Exposure", 0, 3, V4L2_EXPOSURE_APERTURE_PRIORITY},
    {V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CTRL_TYPE_INTEGER, "Exposure Time, Absolute", 1, 300, 150},
};

constexpr struct {
  const char* name;
  v4l2_std_id id;
} kStandards[] = {{"NTSC", V4L2_STD_NTSC}, {"PAL", V4L2_STD_PAL}};

template <class Char, size_t Length>
void copyText(Char (&field)[Length], const std::string& text) {
  snprintf(reinterpret_cast<char*>(field), Length, "%s", text.c_str());
}

struct Sensor {
  Settings settings;
  const bool card = settings.flag("card");
  v4l2_pix_format format{};
  v4l2_fract period{1, 30};
  int input = 0;
  v4l2_std_id standard = V4L2_STD_NTSC;
  v4l2_rect crop = bounds();
  std::map<uint32_t, int> controls;

  explicit Sensor(const Settings& first) : settings(first) {
    for (const ControlSpec& control : kControls) controls[control.id] = control.usual;
    format.width = 640;
    format.height = 480;
    fit(format);
    setPeriod(period);
  }

  v4l2_rect bounds() const { return {0, 0, 720, standard & V4L2_STD_525_60 ? 480u : 576u}; }

  static std::string layoutOf(uint32_t fourcc) {
    for (const Format& known : kFormats) {
      if (known.fourcc == fourcc) return known.name;
    }
    return "";
  }

  Scene scene() const {
    Scene shown;
    const bool manual = controls.at(V4L2_CID_EXPOSURE_AUTO) == V4L2_EXPOSURE_MANUAL;
    shown.brightness =
        controls.at(V4L2_CID_BRIGHTNESS) + (manual ? (controls.at(V4L2_CID_EXPOSURE_ABSOLUTE) - 150) / 3 : 0);
    shown.saturationPercent = controls.at(V4L2_CID_SATURATION);
    shown.mirrored = controls.at(V4L2_CID_HFLIP);
    if (input == 1) shown.panel = {96, 32, 24};
    const double width = bounds().width, height = bounds().height;
    shown.left = crop.left / width;
    shown.top = crop.top / height;
    shown.width = crop.width / width;
    shown.height = crop.height / height;
    return shown;
  }

  // Zero, or the errno.
  int answer(uint32_t request, void* argument) {
    switch (request) {
      case VIDIOC_ENUM_FMT:
        return listFormat(*static_cast<v4l2_fmtdesc*>(argument));
      case VIDIOC_G_FMT:
        return static_cast<v4l2_format*>(argument)->fmt.pix = format, 0;
      case VIDIOC_S_FMT:
        return format = fit(static_cast<v4l2_format*>(argument)->fmt.pix), 0;
    }
    if (settings.flag("minimal")) return ENOTTY;
    switch (request) {
      case VIDIOC_TRY_FMT:
        return fit(static_cast<v4l2_format*>(argument)->fmt.pix), 0;
      case VIDIOC_ENUM_FRAMESIZES:
        return listSize(*static_cast<v4l2_frmsizeenum*>(argument));
      case VIDIOC_ENUM_FRAMEINTERVALS:
        return listPeriod(*static_cast<v4l2_frmivalenum*>(argument));
      case VIDIOC_S_PARM:
        setPeriod(static_cast<v4l2_streamparm*>(argument)->parm.capture.timeperframe);
        [[fallthrough]];
      case VIDIOC_G_PARM:
        return describePeriod(static_cast<v4l2_streamparm*>(argument)->parm.capture);
      case VIDIOC_ENUMINPUT:
        return listInput(*static_cast<v4l2_input*>(argument));
      case VIDIOC_G_INPUT:
        return *static_cast<int*>(argument) = input, 0;
      case VIDIOC_S_INPUT:
        return *static_cast<uint32_t*>(argument) > card ? EINVAL : (input = *static_cast<int*>(argument), 0);
      case VIDIOC_QUERYCTRL:
        return describeControl(*static_cast<v4l2_queryctrl*>(argument));
      case VIDIOC_QUERYMENU:
        return describeMenu(*static_cast<v4l2_querymenu*>(argument));
      case VIDIOC_G_CTRL:
        return accessControl(*static_cast<v4l2_control*>(argument), false);
      case VIDIOC_S_CTRL:
        return accessControl(*static_cast<v4l2_control*>(argument), true);
    }
    if (!card) return ENOTTY;
    switch (request) {
      case VIDIOC_ENUMSTD:
        return listStandard(*static_cast<v4l2_standard*>(argument));
      case VIDIOC_G_STD:
        return *static_cast<v4l2_std_id*>(argument) = standard, 0;
      case VIDIOC_S_STD:
        return setStandard(*static_cast<v4l2_std_id*>(argument));
      case VIDIOC_CROPCAP:
        return describeCrop(*static_cast<v4l2_cropcap*>(argument));
      case VIDIOC_G_SELECTION:
        return accessCrop(*static_cast<v4l2_selection*>(argument), false);
      case VIDIOC_S_SELECTION:
        return accessCrop(*static_cast<v4l2_selection*>(argument), true);
    }
    return ENOTTY;
  }

  std::vector<uint32_t> fourccs() const {
    std::vector<uint32_t> codes;
    for (const std::string& name : settings.list("formats")) {
      for (const Format& known : kFormats) {
        if (name == known.name) codes.push_back(known.fourcc);
      }
    }
    return codes;
  }

  std::vector<v4l2_frmsize_discrete> sizes() const {
    std::vector<v4l2_frmsize_discrete> all;
    for (const std::string& text : settings.list("sizes")) {
      v4l2_frmsize_discrete& size = all.emplace_back();
      sscanf(text.c_str(), "%ux%u", &size.width, &size.height);
    }
    return all;
  }

  std::vector<v4l2_fract> periods() const {
    if (card) return {standard & V4L2_STD_525_60 ? v4l2_fract{1001, 30000} : v4l2_fract{1, 25}};
    std::vector<v4l2_fract> all;
    for (const std::string& rate : settings.list("rates")) {
      v4l2_fract& next = all.emplace_back(v4l2_fract{1, 30});
      sscanf(rate.c_str(), "%u/%u", &next.denominator, &next.numerator);
    }
    return all;
  }

  // Like a real driver, it changes a request to the nearest that it can do, and says nothing.
  v4l2_pix_format& fit(v4l2_pix_format& wanted) const {
    const auto codes = fourccs();
    if (!std::count(codes.begin(), codes.end(), wanted.pixelformat)) wanted.pixelformat = codes.front();
    v4l2_frmsize_discrete size{std::clamp(wanted.width, 48u, 720u) & ~1u,
                               std::clamp(wanted.height, 32u, bounds().height) & ~1u};
    if (!card) {
      const auto all = sizes();
      const auto distance = [&](const auto& other) {
        return std::abs(int(other.width - wanted.width)) + std::abs(int(other.height - wanted.height));
      };
      size = *std::min_element(all.begin(), all.end(),
                               [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
    }
    const std::string layout = layoutOf(wanted.pixelformat);
    const int width = static_cast<int>(wanted.width = size.width),
              height = static_cast<int>(wanted.height = size.height);
    const RawFormat raw{
        layout, width, height,
        RawFormat::rowBytes(layout, width) + static_cast<size_t>(settings.number("rowPadding"))};
    wanted.bytesperline = layout == "mjpeg" ? 0 : static_cast<uint32_t>(raw.stride);
    wanted.sizeimage =
        static_cast<uint32_t>((layout == "mjpeg" ? size.width * size.height * 2 + 1024 : raw.bytes()) +
                              settings.number("surplusBytes"));
    wanted.field = card ? V4L2_FIELD_INTERLACED : V4L2_FIELD_NONE;
    wanted.colorspace = V4L2_COLORSPACE_SMPTE170M;
    return wanted;
  }

  void setPeriod(v4l2_fract wanted) {
    const auto seconds = [](v4l2_fract value) {
      return double(value.numerator) / std::max(1u, value.denominator);
    };
    const auto all = periods();
    period = *std::min_element(all.begin(), all.end(), [&](v4l2_fract a, v4l2_fract b) {
      return std::abs(seconds(a) - seconds(wanted)) < std::abs(seconds(b) - seconds(wanted));
    });
  }

  int describePeriod(v4l2_captureparm& parameters) const {
    parameters = {};
    parameters.capability = card ? 0 : V4L2_CAP_TIMEPERFRAME;
    parameters.timeperframe = period;
    return 0;
  }

  int listFormat(v4l2_fmtdesc& entry) const {
    if (entry.index >= fourccs().size()) return EINVAL;
    entry.pixelformat = fourccs()[entry.index];
    entry.flags = entry.pixelformat == V4L2_PIX_FMT_MJPEG ? V4L2_FMT_FLAG_COMPRESSED : 0;
    copyText(entry.description, layoutOf(entry.pixelformat));
    return 0;
  }

  int listSize(v4l2_frmsizeenum& entry) const {
    if (entry.index >= (card ? 1 : sizes().size())) return EINVAL;
    entry.type = card ? V4L2_FRMSIZE_TYPE_STEPWISE : V4L2_FRMSIZE_TYPE_DISCRETE;
    if (card) entry.stepwise = {48, 720, 2, 32, bounds().height, 2};
    if (!card) entry.discrete = sizes()[entry.index];
    return 0;
  }

  int listPeriod(v4l2_frmivalenum& entry) const {
    if (entry.index >= periods().size()) return EINVAL;
    entry.type = V4L2_FRMIVAL_TYPE_DISCRETE;
    entry.discrete = periods()[entry.index];
    return 0;
  }

  int listInput(v4l2_input& entry) const {
    if (entry.index > card) return EINVAL;
    copyText(entry.name, !card ? "Camera 1" : entry.index == 0 ? "Composite" : "S-Video");
    entry.type = V4L2_INPUT_TYPE_CAMERA;
    entry.std = card ? V4L2_STD_NTSC | V4L2_STD_PAL : 0;
    return 0;
  }

  int listStandard(v4l2_standard& entry) const {
    if (entry.index >= std::size(kStandards)) return EINVAL;
    entry.id = kStandards[entry.index].id;
    entry.frameperiod = entry.index == 0 ? v4l2_fract{1001, 30000} : v4l2_fract{1, 25};
    copyText(entry.name, kStandards[entry.index].name);
    return 0;
  }

  int setStandard(v4l2_std_id wanted) {
    standard = wanted;
    crop = bounds();
    fit(format);
    setPeriod(period);
    return 0;
  }

  int describeCrop(v4l2_cropcap& capability) const {
    capability.bounds = capability.defrect = bounds();
    capability.pixelaspect = standard & V4L2_STD_525_60 ? v4l2_fract{11, 10} : v4l2_fract{54, 59};
    return 0;
  }

  int accessCrop(v4l2_selection& selection, bool set) {
    v4l2_rect& area = selection.r;
    if (!set &&
        (selection.target == V4L2_SEL_TGT_CROP_BOUNDS || selection.target == V4L2_SEL_TGT_CROP_DEFAULT))
      return area = bounds(), 0;
    if (selection.target != V4L2_SEL_TGT_CROP) return EINVAL;
    if (set) {
      crop.width = std::clamp(area.width, 48u, bounds().width) & ~7u;
      crop.height = std::clamp(area.height, 32u, bounds().height) & ~3u;
      crop.left = std::clamp<int>(area.left, 0, static_cast<int>(bounds().width - crop.width)) & ~3;
      crop.top = std::clamp<int>(area.top, 0, static_cast<int>(bounds().height - crop.height)) & ~1;
    }
    area = crop;
    return 0;
  }

  bool overruled(uint32_t id) const {
    return id == V4L2_CID_EXPOSURE_ABSOLUTE && controls.at(V4L2_CID_EXPOSURE_AUTO) != V4L2_EXPOSURE_MANUAL;
  }

  int describeControl(v4l2_queryctrl& query) const {
    const uint32_t id = query.id & ~V4L2_CTRL_FLAG_NEXT_CTRL;
    for (const ControlSpec& control : kControls) {
      if (id == query.id ? control.id != id : control.id <= id) continue;
      query = {control.id,
               control.type,
               {},
               control.min,
               control.max,
               1,
               control.usual,
               overruled(control.id) ? V4L2_CTRL_FLAG_INACTIVE : 0u,
               {}};
      copyText(query.name, control.name);
      return 0;
    }
    return EINVAL;
  }

  static int describeMenu(v4l2_querymenu& item) {
    if (item.id != V4L2_CID_EXPOSURE_AUTO || item.index % 2 == 0 || item.index > 3) return EINVAL;
    snprintf(reinterpret_cast<char*>(item.name), sizeof item.name,
             item.index == 1 ? "Manual Mode" : "Aperture Priority Mode");
    return 0;
  }

  int accessControl(v4l2_control& control, bool set) {
    if (!controls.count(control.id)) return EINVAL;
    if (set && overruled(control.id)) return EACCES;
    if (set) controls[control.id] = control.value;
    control.value = controls[control.id];
    return 0;
  }
};

}  // namespace rig
