import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mustRun, ROOT } from '../setup/run.mjs';
import { bundledFfmpeg } from './ffmpeg.mjs';

/** Vite writes one of these for each bundle, from the modules that went into it. */
const BUNDLE_NOTICES = ['out/main/licenses.md', 'out/renderer/licenses.md'];

/** @param {string} folder */
export function writeNotices(folder) {
  const read = (/** @type {string} */ path) => readFileSync(join(ROOT, path), 'utf8');
  const sections = [
    `# Licences

Capstan is free software under the GNU General Public License, version 3 or later: see LICENSE.txt.`,
    `## Electron and Chromium

Electron is under the MIT licence. LICENSES.chromium.html, which comes with it, covers Chromium and its parts.

${read('node_modules/electron/LICENSE')}`,
    ffmpegNotice(),
    `## node-addon-api\n\n${read('node_modules/node-addon-api/LICENSE.md')}`,
    ...BUNDLE_NOTICES.map((path) => read(path).replace(/^[^]*?(?=^## )/m, '')),
  ];
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'NOTICES.md'), `${sections.map((section) => section.trim()).join('\n\n')}\n`);
}

/** @returns {string} */
function ffmpegNotice() {
  const program = bundledFfmpeg();
  if (!program)
    return "## FFmpeg\n\nThis package holds no ffmpeg program. It runs the system's, which is under the GPL or the LGPL.";
  return `## FFmpeg

The ffmpeg program in this package is under the GNU General Public License, and comes with no warranty.
FFmpeg's source is at https://ffmpeg.org/releases/. The build is that of https://github.com/eugeneware/ffmpeg-static,
which names its builders; their notes are in the ffmpeg.*.txt files here. It describes itself so:

${mustRun('ask ffmpeg for its licence', program, ['-L']).replace(/^/gm, '    ')}`;
}
