#pragma once

#include "node.h"

namespace capstan::v4l2 {

std::optional<Choices> listInputs(const Node& node);
std::optional<Choices> listStandards(const Node& node);
void applyStandard(const Node& node, int index);
std::vector<Control> listControls(const Node& node);
// Returns the rectangle that the driver granted.
Rectangle applyCrop(const Node& node, const Rectangle& wanted);
// V4L2 does not state the granularity of a crop, so this tries rectangles, and then puts all back. Not while
// streaming.
Rectangle probeCropSteps(const Node& node, const Crop& crop);

}  // namespace capstan::v4l2
