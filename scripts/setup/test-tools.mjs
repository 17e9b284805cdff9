import { ensureNginx } from './nginx.mjs';
import { ensurePackages, file, program } from './system-packages.mjs';

/** The independent readers that judge our files, and what the quick rigs run on. */
export function ensureTestTools() {
  ensurePackages('the tests', [
    program('ffmpeg', 'ffprobe'),
    program('mpv'),
    file('timgm6mb-soundfont', '/usr/share/sounds/sf2/TimGM6mb.sf2'),
    program('mediainfo'),
    program('xvfb', 'Xvfb'),
    program('xdotool'),
    program('pulseaudio'),
    program('pulseaudio-utils', 'pactl'),
    program('iproute2', 'ip'),
  ]);
  ensureNginx();
}
