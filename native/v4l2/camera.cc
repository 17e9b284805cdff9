#include "formats.h"
#include "settings.h"
#include "stream.h"
#include "v4l2.h"

namespace capstan::v4l2 {
namespace {

class V4l2Camera final : public Camera {
 public:
  explicit V4l2Camera(const std::string& path) : node_(path) {}

  DeviceEntry describe() override { return node_.entry(); }

  std::vector<ModeRange> modes() override {
    if (!stream_) followSignal(node_);
    return listModes(node_);
  }

  bool accepts(const Mode& mode) override { return acceptsMode(node_, mode); }

  Mode setMode(const Mode& wanted) override {
    stop();
    // The steps cannot be found while streaming, which is when they are most often asked for.
    crop();
    return applyMode(node_, wanted);
  }

  BufferGrant start(const CameraRequest& request, std::shared_ptr<PacketQueue> queue) override {
    return stream_.emplace(node_, request.bufferCount, std::move(queue)).grant();
  }

  void stop() override { stream_.reset(); }

  CameraOptions options() override {
    return {listInputs(node_), listStandards(node_), crop(), listControls(node_), {}};
  }

  void selectInput(int index) override {
    node_.require(VIDIOC_S_INPUT, &index, "choosing the input");
    cropSteps_.reset();
  }

  void selectStandard(int index) override { applyStandard(node_, index); }

  void setCrop(const Rectangle& area) override { applyCrop(node_, area); }

  void setControl(uint32_t key, int value) override {
    v4l2_control control{key, value};
    const int code = node_.send(VIDIOC_S_CTRL, &control);
    if (code == 0) return;
    // Here "denied" and "busy" speak of the control, not of the camera.
    const DeviceError error = errorFrom(code, "setting a control");
    throw error.kind == Failure::Unplugged ? error : DeviceError(Failure::Failed, error.what());
  }

 private:
  std::optional<Crop> crop() {
    const auto bounds = node_.selection(V4L2_SEL_TGT_CROP_BOUNDS),
               current = node_.selection(V4L2_SEL_TGT_CROP);
    if (!bounds || !current) return std::nullopt;
    Crop crop{*bounds, {1, 1, 1, 1}, *current};
    try {
      if (!cropSteps_ && !stream_) cropSteps_ = probeCropSteps(node_, crop);
    } catch (const DeviceError& error) {
      // It reports its rectangle, but takes no other.
      if (error.kind != Failure::Busy) return std::nullopt;
    }
    crop.steps = cropSteps_.value_or(crop.steps);
    return crop;
  }

  Node node_;
  std::optional<Rectangle> cropSteps_;
  std::optional<Stream> stream_;
};

}  // namespace

std::unique_ptr<Camera> openCamera(const std::string& path) { return std::make_unique<V4l2Camera>(path); }

}  // namespace capstan::v4l2
