#pragma once

#include "media-type.h"

namespace capstan::directshow {

std::vector<Control> listControls(IBaseFilter* source);
void applyControl(IBaseFilter* source, uint32_t key, int value);

std::optional<Choices> listInputs(IAMCrossbar* crossbar);
// Routes a video input, and the sound that belongs to it.
void routeInput(IAMCrossbar* crossbar, int input);
// A card may come up with its picture routed and its sound not, and would record silence.
void routeSoundIfMuted(IAMCrossbar* crossbar);

std::optional<Choices> listStandards(IBaseFilter* source);
void applyStandard(IBaseFilter* source, int standard);

bool hasPropertyPages(IUnknown* object);
// Returns when the user closes them.
void showPropertyPages(IUnknown* object, const wchar_t* title);

}  // namespace capstan::directshow
