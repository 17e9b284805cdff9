import { type ByteSource, badFile, FileSource, joinedSource } from '../../../formats/byte-source';
import { ChunkTable } from '../../../formats/chunk-table';
import type { StoredSound, StoredStreams } from '../../../formats/stored-streams';
import type { WaveFormat } from '../../../formats/stream-formats';
import type { Clip } from '../../../playback/clip';
import { readStreams } from '../../../playback/open-clip';
import { storedClip } from '../../../playback/stored-clip';
import { isFile } from '../../file-names';
import { type Manifest, type Piece, saveClip } from '../common/workspace';

/** Sound as a list of stretches of WAV files in one format. Editing changes the list, and never a file. */
export class SoundEdit {
  pieces: Piece[] = [];
  private readonly files = new Map<string, StoredStreams>();

  constructor(
    readonly sound: Pick<StoredSound, 'format' | 'bigEndian'>,
    private readonly tags: Record<string, string> = {},
  ) {}

  static empty(format: WaveFormat): SoundEdit {
    return new SoundEdit({ format, bigEndian: false });
  }

  static async of(path: string): Promise<SoundEdit> {
    const streams = await readWave(path);
    const edit = new SoundEdit(streams.sounds[0]!, streams.tags);
    edit.files.set(path, streams);
    edit.pieces = [{ path, from: 0, to: streams.sounds[0]!.chunks.totalBytes }];
    return edit;
  }

  /** As a workspace's note describes it. Null when none of it reached the disk. */
  static async restore({ pieces, take }: Extract<Manifest, { kind: 'sound' }>): Promise<SoundEdit | null> {
    const taken = take && isFile(take.path) ? take : null;
    const first = pieces[0] ?? taken;
    if (!first) return null;
    const edit = await SoundEdit.of(first.path);
    for (const { path } of pieces) await edit.add(path);
    edit.pieces = pieces;
    if (taken) await edit.insert(taken.path, taken.at, taken.overwrite);
    return edit;
  }

  get bytes(): number {
    return this.pieces.reduce((sum, { from, to }) => sum + to - from, 0);
  }

  get problems(): string[] {
    return [...this.files.values()].flatMap(({ problems }) => problems);
  }

  /** Puts in a file's sound, or at most `limit` bytes of it. Returns how many bytes that was. */
  async insert(path: string, at: number, overwrite: boolean, limit = Infinity): Promise<number> {
    const { chunks, format } = (await this.add(path)).sounds[0]!;
    const own = this.sound.format;
    if (format.blockAlign !== own.blockAlign || format.sampleRate !== own.sampleRate)
      throw badFile({ name: path }, 'it has another format than the sound that it belongs in.');
    const piece = { path, from: 0, to: Math.min(limit, chunks.totalBytes) };
    this.pieces = [...this.between(0, at), piece, ...this.between(overwrite ? at + piece.to : at, Infinity)];
    return piece.to;
  }

  remove(from: number, to: number): void {
    this.pieces = [...this.between(0, from), ...this.between(to, Infinity)];
  }

  /** The sound as it is now. Closing the clip leaves the files open. */
  clip(): Promise<Clip> {
    const chunks = new ChunkTable();
    const sources: ByteSource[] = [];
    for (const { path, from, to } of this.pieces) {
      const { source, sounds } = this.files.get(path)!;
      if (!sources.includes(source)) sources.push(source);
      const shift = sources.slice(0, sources.indexOf(source)).reduce((sum, { size }) => sum + size, 0);
      chunks.push(shift + sounds[0]!.chunks.offset(0) + from, to - from, true);
    }
    const { format, bigEndian } = this.sound;
    const sounds = [{ format, bigEndian, chunks, packetSeconds: null, startUs: 0, name: null }];
    const source = { ...joinedSource(sources), close: () => Promise.resolve() };
    return storedClip({ container: 'wav', source, video: null, sounds, tags: this.tags, problems: [] }, null);
  }

  async save(path: string): Promise<void> {
    // Windows does not let a file be replaced while it is open.
    const inTheWay = process.platform === 'win32' ? this.files.get(path) : undefined;
    const options = { format: 'wav', audioCodec: this.sound.bigEndian ? undefined : 'copy' } as const;
    try {
      await saveClip(await this.clip(), options, path, async () => inTheWay?.source.close());
    } catch (error) {
      await inTheWay?.source.close();
      if (inTheWay) this.files.set(path, await readWave(path));
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.files.values()].map(({ source }) => source.close()));
  }

  private async add(path: string): Promise<StoredStreams> {
    if (!this.files.has(path)) this.files.set(path, await readWave(path));
    return this.files.get(path)!;
  }

  private between(start: number, end: number): Piece[] {
    let at = 0;
    return this.pieces.flatMap(({ path, from, to }) => {
      const kept = { path, from: from + Math.max(0, start - at), to: Math.min(to, from + end - at) };
      at += to - from;
      return kept.from < kept.to ? [kept] : [];
    });
  }
}

async function readWave(path: string): Promise<StoredStreams> {
  const source = await FileSource.open(path);
  try {
    const streams = await readStreams(source);
    if (streams?.container === 'wav') return streams;
    throw badFile(source, 'it is not a WAV file. Open it with "type mpegvideo".');
  } catch (error) {
    await source.close();
    throw error;
  }
}
