import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { homeFolder } from '../../../system/paths';
import { isFile } from '../../file-names';
import { fail } from '../../language/errors';

const ownFolder = (): string => join(homeFolder(), 'soundfonts');

/** The bank of instruments: the one named, then the user's own, then the system's. */
export function findSoundFont(): string {
  const { CAPSTAN_SOUNDFONT: named, SystemRoot = 'C:\\Windows' } = process.env;
  if (named)
    return isFile(named)
      ? named
      : fail('SEQ_NOMIDIPRESENT', `CAPSTAN_SOUNDFONT names ${named}, which is not there.`);
  const folders = [
    ownFolder(),
    ...['/usr', '/usr/local', '/opt/homebrew'].flatMap((root) =>
      ['sounds/sf2', 'soundfonts', 'sounds/sf3'].map((folder) => `${root}/share/${folder}`),
    ),
    '/System/Library/Components/CoreAudio.component/Contents/Resources',
    ...(process.platform === 'win32' ? [join(SystemRoot, 'System32', 'drivers')] : []),
  ];
  return (
    folders.flatMap(banksIn).find(isFile) ??
    fail(
      'SEQ_NOMIDIPRESENT',
      `No SoundFont was found. Install one (on Debian: apt install timgm6mb-soundfont), or put an .sf2 file in ${ownFolder()}.`,
    )
  );
}

/** The distribution's default comes first. */
function banksIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => /\.(sf2|sf3|dls)$/i.test(name))
      .sort((a, b) => Number(b.startsWith('default')) - Number(a.startsWith('default')) || a.localeCompare(b))
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}
