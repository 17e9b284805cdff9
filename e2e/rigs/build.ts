import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { WARNINGS } from '../../scripts/setup/addon.mjs';
import { mustRun, ROOT, unlessFresh } from '../../scripts/setup/run.mjs';

export interface RigBuild {
  /** The file to make, in .cache/rigs. */
  name: string;
  /** Paths within the project: the file to compile, then what it includes. */
  inputs: [source: string, ...included: string[]];
  flags: string[];
  compiler?: string;
}

/** Compiles one of the rigs' programs unless it is up to date, and returns its path. */
export function buildRig({ name, inputs, flags, compiler = 'g++' }: RigBuild): string {
  const product = `.cache/rigs/${name}`;
  unlessFresh({ name: `rig-${name}`, inputs, product }, () => {
    mkdirSync(join(ROOT, '.cache/rigs'), { recursive: true });
    const fresh = join(ROOT, `.cache/rigs/${process.pid}-${name}`);
    mustRun(`compile ${name}`, compiler, [
      '-std=c++17',
      '-O2',
      ...WARNINGS,
      '-Werror',
      inputs[0],
      ...flags,
      '-o',
      fresh,
    ]);
    renameSync(fresh, join(ROOT, product));
  });
  return join(ROOT, product);
}
