#pragma once

#include "../core/stored-picture.h"
#include "node.h"

namespace capstan::v4l2 {

std::vector<ModeRange> listModes(const Node& node);
bool acceptsMode(const Node& node, const Mode& mode);
// Returns what the driver granted.
Mode applyMode(const Node& node, const Mode& wanted);
BufferLayout currentLayout(const Node& node);
// A digital input keeps its old timings until it is told to take those of the signal.
void followSignal(const Node& node);

}  // namespace capstan::v4l2
