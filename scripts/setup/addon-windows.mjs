import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addonInputs, compilerFlags, writeUnits } from './addon.mjs';
import { mustRun, ROOT, say, unlessFresh } from './run.mjs';
import { ensurePackages, program } from './system-packages.mjs';

export const MINGW = 'x86_64-w64-mingw32-g++-posix';
export const WINDOWS_DEFINES = ['-DNOMINMAX', '-DUNICODE', '-D_UNICODE', '-DNO_DSHOW_STRSAFE'];
export const WINDOWS_LIBRARIES = ['-static', '-lstrmiids', '-lole32', '-loleaut32', '-luuid', '-lwinmm'];

const FOLDER = 'native/build-win32';

export function ensureMingw() {
  ensurePackages('the Windows addon', [program('g++-mingw-w64-x86-64-posix', MINGW)]);
}

/** Cross-compiles the addon for 64-bit Windows, with warnings as errors. */
export function ensureWindowsAddon() {
  ensureMingw();
  const product = `${FOLDER}/capstan.node`;
  const inputs = [...addonInputs('win32'), 'scripts/setup/addon-windows.mjs'];
  unlessFresh({ name: 'addon-win32', inputs, product }, () => {
    say('cross-compiling the addon for Windows');
    mkdirSync(join(ROOT, FOLDER), { recursive: true });
    writeFileSync(join(ROOT, FOLDER, 'node-api.cc'), nodeApiJumpTable());
    const sources = [...writeUnits('win32', FOLDER), `${FOLDER}/node-api.cc`];
    const args = [
      ...compilerFlags(true),
      ...WINDOWS_DEFINES,
      '-DNAPI_EXTERN=',
      ...sources,
      ...WINDOWS_LIBRARIES,
      '-lavicap32',
    ];
    mustRun('cross-compile the addon', MINGW, [...args, '-o', product]);
  });
}

/**
 * Node-API's functions, as jumps through a table that is filled from whichever program loads the addon.
 * An import library would tie it to the name node.exe, and GNU's delay-loading corrupts the first double passed.
 * @returns {string} C++
 */
function nodeApiJumpTable() {
  const definitions = readFileSync(join(ROOT, 'node_modules/node-api-headers/def/node_api.def'), 'utf8');
  const names = definitions.match(/^(napi|node_api)_\w+/gm) ?? [];
  const jumps = names.map(
    (name, slot) => `asm(".text\\n.globl ${name}\\n${name}: jmp *nodeApiTable+${slot * 8}(%rip)");`,
  );
  return `#include <windows.h>
extern "C" { FARPROC nodeApiTable[${names.length}]; }
${jumps.join('\n')}
__attribute__((constructor(101))) static void fillTable() {
  FARPROC* slot = nodeApiTable;
  const char* names[] = {${names.map((name) => `"${name}"`).join(', ')}};
  for (const char* name : names) *slot++ = GetProcAddress(GetModuleHandleW(nullptr), name);
}
`;
}
