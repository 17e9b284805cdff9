import { basename, dirname, extname, join } from 'node:path';
import { app, dialog } from 'electron';
import { CapstanError } from '@shared/errors';
import { EXPORT_FORMATS, type ExportSummary } from '@shared/player/export-options';
import type { ExportRequest, PlayerContract } from '@shared/player/player-contract';
import { planExport, runExport } from '../../export/exporter';
import type { Clip } from '../../playback/clip';
import { isAddress } from '../../playback/ffmpeg-source';
import { withClip } from '../../playback/open-clip';
import { openJoined, recordingParts } from '../../playback/split-recording';
import type { AppWindow } from '../app-window';

/** A name beside the clip for something made from it. */
export function suggestedPath(location: string, suffix: string): string {
  if (isAddress(location)) return join(app.getPath('downloads'), `clip${suffix}`);
  return join(dirname(location), `${basename(location, extname(location))}${suffix}`);
}

/** A player window's exports, one at a time. */
export class ExportJob {
  private running: { stop: AbortController; done: Promise<unknown> } | null = null;

  constructor(
    private readonly window: AppWindow<PlayerContract>,
    private readonly clip: Clip,
  ) {}

  get busy(): boolean {
    return this.running !== null;
  }

  plan({ options, join }: ExportRequest): Promise<ExportSummary> {
    return this.withSource(join, async (clip) => (await planExport(clip, options)).summary);
  }

  /** Asks where to, and writes. False when the user chose no file, or cancelled. */
  async run(request: ExportRequest): Promise<boolean> {
    if (this.running) return false;
    const stop = new AbortController();
    const done = this.askAndWrite(request, stop.signal);
    this.running = { stop, done: done.catch(() => undefined) };
    try {
      return await done;
    } catch (error) {
      if (stop.signal.aborted) return false;
      // A window has no --force.
      if (error instanceof CapstanError && error.kind === 'exists')
        throw new CapstanError('exists', error.message.replace(/, or replace it with --force\.$/, '.'));
      throw error;
    } finally {
      this.running = null;
      this.window.update({ exporting: null });
    }
  }

  /** Resolves once the unfinished file is gone. */
  async cancel(): Promise<void> {
    this.running?.stop.abort();
    await this.running?.done;
  }

  private async askAndWrite({ options, join }: ExportRequest, signal: AbortSignal): Promise<boolean> {
    const { window } = this;
    const { name, extensions } = EXPORT_FORMATS[options.format];
    const { canceled, filePath } = await dialog.showSaveDialog(window.browser, {
      title: 'Export',
      defaultPath: suggestedPath(this.clip.info().location, ` export.${extensions[0]}`),
      filters: [{ name, extensions: [...extensions] }],
      properties: ['showOverwriteConfirmation', 'createDirectory'],
    });
    if (canceled || !filePath) return false;
    const named = (extensions as readonly string[]).includes(extname(filePath).slice(1).toLowerCase());
    const path = named ? filePath : `${filePath}.${extensions[0]}`;
    window.update({ exporting: { fraction: 0, secondsLeft: null } });
    const files = await this.withSource(join, async (clip, sources) => {
      const plan = await planExport(clip, options);
      // The dialog has asked about the very name that was typed, and about no other.
      const replace = named && ['avi', 'wav', 'mp4'].includes(options.format);
      return runExport(plan, {
        path,
        replace,
        sources,
        signal,
        onProgress: (exporting) => window.update({ exporting }),
      });
    });
    window.notify(
      'info',
      files.length === 1
        ? `Exported ${basename(files[0]!)}.`
        : `Exported ${files.length} images to ${dirname(path)}.`,
    );
    return true;
  }

  private async withSource<Result>(
    join: boolean,
    use: (clip: Clip, sources: string[]) => Promise<Result>,
  ): Promise<Result> {
    const { location } = this.clip.info();
    if (!join) return use(this.clip, [location]);
    const parts = await recordingParts(location);
    return withClip(openJoined(parts), (clip) => use(clip, parts));
  }
}
