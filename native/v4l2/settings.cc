#include "settings.h"

#include <algorithm>

namespace capstan::v4l2 {
namespace {

constexpr uint32_t kMostChoices = 256;
constexpr size_t kMostControls = 1024;
constexpr int kCoarsestCropStep = 64;

std::vector<Choice> listMenu(const Node& node, const v4l2_queryctrl& query) {
  std::vector<Choice> choices;
  for (int value = query.minimum; value <= query.maximum && value - query.minimum < int{kMostChoices};
       ++value) {
    v4l2_querymenu item{};
    item.id = query.id;
    item.index = static_cast<uint32_t>(value);
    // A menu may have holes.
    if (!node.ask(VIDIOC_QUERYMENU, &item)) continue;
    choices.push_back(
        {value, query.type == V4L2_CTRL_TYPE_MENU ? textOf(item.name) : std::to_string(item.value)});
  }
  return choices;
}

std::optional<ControlKind> kindOf(uint32_t type) {
  switch (type) {
    case V4L2_CTRL_TYPE_INTEGER:
      return ControlKind::Range;
    case V4L2_CTRL_TYPE_BOOLEAN:
      return ControlKind::Switch;
    case V4L2_CTRL_TYPE_MENU:
    case V4L2_CTRL_TYPE_INTEGER_MENU:
      return ControlKind::Menu;
    case V4L2_CTRL_TYPE_BUTTON:
      return ControlKind::Button;
    default:
      return std::nullopt;
  }
}

std::vector<v4l2_queryctrl> queryControls(const Node& node) {
  std::vector<v4l2_queryctrl> queries;
  const auto query = [&](uint32_t id) {
    v4l2_queryctrl found{};
    found.id = id;
    if (!node.ask(VIDIOC_QUERYCTRL, &found) || found.name[0] == 0) return false;
    queries.push_back(found);
    return true;
  };
  for (uint32_t after = 0; queries.size() < kMostControls && query(after | V4L2_CTRL_FLAG_NEXT_CTRL);)
    after = queries.back().id;
  if (!queries.empty()) return queries;
  // Drivers from before NEXT_CTRL are asked for each id in turn.
  for (uint32_t id = V4L2_CID_BASE; id < V4L2_CID_LASTP1; ++id) query(id);
  for (uint32_t id = V4L2_CID_PRIVATE_BASE; queries.size() < kMostControls && query(id);) ++id;
  return queries;
}

}  // namespace

std::optional<Choices> listInputs(const Node& node) {
  Choices choices;
  for (uint32_t index = 0; index < kMostChoices; ++index) {
    v4l2_input input{};
    input.index = index;
    if (!node.ask(VIDIOC_ENUMINPUT, &input)) break;
    choices.options.push_back({static_cast<int>(index), textOf(input.name)});
  }
  if (choices.options.size() < 2 || !node.ask(VIDIOC_G_INPUT, &choices.current)) return std::nullopt;
  return choices;
}

std::optional<Choices> listStandards(const Node& node) {
  const v4l2_std_id current = node.standard();
  if (current == 0) return std::nullopt;
  Choices choices;
  int bestMatch = 0;
  for (uint32_t index = 0; index < kMostChoices; ++index) {
    v4l2_standard standard{};
    standard.index = index;
    if (!node.ask(VIDIOC_ENUMSTD, &standard)) break;
    choices.options.push_back({static_cast<int>(index), textOf(standard.name)});
    // Entries overlap: "PAL" covers "PAL-BG".
    const int match = standard.id == current ? 2 : (standard.id & current) != 0;
    if (match > bestMatch) choices.current = static_cast<int>(index);
    bestMatch = std::max(bestMatch, match);
  }
  if (choices.options.empty()) return std::nullopt;
  return choices;
}

void applyStandard(const Node& node, int index) {
  v4l2_standard standard{};
  standard.index = static_cast<uint32_t>(index);
  node.require(VIDIOC_ENUMSTD, &standard, "finding the TV standard");
  node.require(VIDIOC_S_STD, &standard.id, "setting the TV standard");
}

std::vector<Control> listControls(const Node& node) {
  std::vector<Control> controls;
  for (const v4l2_queryctrl& query : queryControls(node)) {
    const auto kind = kindOf(query.type);
    if (!kind || query.flags & (V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_HAS_PAYLOAD)) continue;
    Control& control = controls.emplace_back();
    control.key = query.id;
    control.name = textOf(query.name);
    control.kind = *kind;
    control.range = {query.minimum, query.maximum, query.step};
    control.defaultValue = query.default_value;
    control.inactive =
        query.flags & (V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_GRABBED);
    v4l2_control present{query.id, 0};
    const bool readable = *kind != ControlKind::Button && !(query.flags & V4L2_CTRL_FLAG_WRITE_ONLY);
    control.value = readable && node.ask(VIDIOC_G_CTRL, &present) ? present.value : query.default_value;
    if (*kind == ControlKind::Menu) control.choices = listMenu(node, query);
  }
  return controls;
}

Rectangle applyCrop(const Node& node, const Rectangle& wanted) {
  v4l2_selection selection{};
  selection.type = kCapture;
  selection.target = V4L2_SEL_TGT_CROP;
  selection.r = {wanted.x, wanted.y, static_cast<uint32_t>(wanted.width),
                 static_cast<uint32_t>(wanted.height)};
  node.require(VIDIOC_S_SELECTION, &selection, "cropping");
  return {selection.r.left, selection.r.top, static_cast<int>(selection.r.width),
          static_cast<int>(selection.r.height)};
}

Rectangle probeCropSteps(const Node& node, const Crop& crop) {
  v4l2_format format{};
  format.type = kCapture;
  format.fmt.pix = node.format();
  const Rectangle base =
      applyCrop(node, {crop.bounds.x, crop.bounds.y, crop.bounds.width / 2, crop.bounds.height / 2});
  Rectangle steps{1, 1, 1, 1};
  for (const auto side : {&Rectangle::x, &Rectangle::y, &Rectangle::width, &Rectangle::height}) {
    for (int more = 1; more <= kCoarsestCropStep; more *= 2) {
      Rectangle wanted = base;
      wanted.*side += more;
      const int moved = applyCrop(node, wanted).*side - base.*side;
      if (moved <= 0) continue;
      steps.*side = moved;
      break;
    }
  }
  applyCrop(node, crop.current);
  // Without a scaler, cropping changed the format too.
  node.ask(VIDIOC_S_FMT, &format);
  return steps;
}

}  // namespace capstan::v4l2
