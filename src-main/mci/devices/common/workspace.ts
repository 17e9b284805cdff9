import { randomBytes } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { ExportOptions } from '@shared/player/export-options';
import { planExport, runExport } from '../../../export/exporter';
import type { Clip } from '../../../playback/clip';
import { homeFolder } from '../../../system/paths';
import { PendingFile, writeWholeFile } from '../../../system/pending-file';

const bytes = z.number().min(0);
const pieceSchema = z.object({ path: z.string(), from: bytes, to: bytes });

const manifestSchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('sound'),
    pieces: z.array(pieceSchema),
    /** A take that was under way, and where it was to go. */
    take: z.object({ path: z.string(), at: bytes, overwrite: z.boolean() }).nullable(),
  }),
  z.object({ kind: z.literal('video'), takes: z.array(z.string()) }),
]);
const storedSchema = z.object({ version: z.literal(1), alias: z.string(), media: manifestSchema });

/** A stretch of a WAV file's sound, in bytes from its first sample. */
export type Piece = z.infer<typeof pieceSchema>;
export type Manifest = z.infer<typeof manifestSchema>;

export const workspacesFolder = (): string => join(homeFolder(), 'mci', 'unsaved');

/** The folder that holds a device's takes until they are saved, with a note of how they fit together. */
export class Workspace {
  private takes = 0;

  constructor(
    readonly alias: string,
    readonly folder = join(workspacesFolder(), `${process.pid}-${randomBytes(4).toString('hex')}`),
  ) {}

  static async read(folder: string): Promise<{ workspace: Workspace; media: Manifest }> {
    const { alias, media } = storedSchema.parse(
      JSON.parse(await readFile(join(folder, 'takes.json'), 'utf8')),
    );
    return { workspace: new Workspace(alias, folder), media };
  }

  nextTake(extension: 'wav' | 'avi'): string {
    return join(this.folder, `take${++this.takes}.${extension}`);
  }

  async note(media: Manifest): Promise<void> {
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    const text = JSON.stringify({ version: 1, alias: this.alias, media });
    await writeWholeFile(join(this.folder, 'takes.json'), true, (path) => writeFile(path, text));
  }

  discard(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }
}

/** Exports over whatever is at `path`, the clip's own file included: `release` is called just before it is replaced. */
export async function saveClip(
  clip: Clip,
  options: ExportOptions,
  path: string,
  release?: () => Promise<void>,
): Promise<void> {
  const plan = await planExport(clip, options);
  const file = await PendingFile.create(path, true);
  try {
    await runExport(plan, { path: file.temporaryPath, replace: true, sources: [] });
    await release?.();
    await file.publish();
  } finally {
    await file.discard();
  }
}
