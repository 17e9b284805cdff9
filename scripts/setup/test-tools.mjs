import { ensureNginx } from './nginx.mjs';
import { ensurePackages, program } from './system-packages.mjs';

/** The independent readers that judge our files, and what the quick rigs run on. */
export function ensureTestTools() {
  ensurePackages('the tests', [
    program('ffmpeg', 'ffprobe'),
    program('mpv'),
    program('mediainfo'),
    program('xvfb', 'Xvfb'),
    program('xdotool'),
    program('pulseaudio'),
    program('pulseaudio-utils', 'pactl'),
    program('iproute2', 'ip'),
  ]);
  ensureNginx();
}
