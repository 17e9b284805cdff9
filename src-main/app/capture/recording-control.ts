import { basename } from 'node:path';
import { powerSaveBlocker } from 'electron';
import type { CaptureContract } from '@shared/capture/contract';
import type { Report } from '@shared/recording/report';
import { type MethodRequest, prepareRecording } from '../../recording/methods';
import type { Recording } from '../../recording/recording';
import type { Feeds } from '../../recording/recording-plan';
import type { AppWindow } from '../app-window';
import { datedPath } from './recordings-folder';

const STATUS_MS = 250;

/** The window's recording: starts it in the chosen folder, shows how it goes, and says how it ended. */
export class RecordingControl {
  private recorder: Recording | null = null;
  private ending: Promise<void> = Promise.resolve();
  private preparing = false;

  constructor(
    private readonly window: AppWindow<CaptureContract>,
    private readonly onPhase: () => void,
    private readonly onEnded: (report: Report | null) => Promise<void>,
  ) {}

  get active(): boolean {
    return this.preparing || this.recorder !== null;
  }

  async start(feeds: Feeds, method: Partial<MethodRequest>): Promise<void> {
    if (this.active) return;
    const { folder, parameters } = this.window.state;
    this.preparing = true;
    try {
      const { start } = method;
      const path = await datedPath(
        folder,
        feeds.camera ? 'avi' : 'wav',
        new Date(start?.on === 'time' ? start.atMs : Date.now()),
      );
      const request = { ...method, path, replace: false, parameters };
      this.recorder = await prepareRecording(feeds, request, (text, passing) =>
        this.window.notify('warning', text, passing),
      );
    } finally {
      this.preparing = false;
      if (!this.recorder) void this.onEnded(null);
    }
    if (!parameters.fMakeUserHitOKToCapture) this.recorder.begin();
    this.window.update({ cutShort: false });
    this.ending = this.seeThrough(this.recorder);
  }

  do(action: 'begin' | 'pause' | 'resume'): void {
    this.recorder?.[action]();
    this.showStatus();
  }

  async stop(): Promise<void> {
    void this.recorder?.stop();
    this.showStatus();
    await this.ending;
  }

  private async seeThrough(recorder: Recording): Promise<void> {
    const awake = powerSaveBlocker.start('prevent-app-suspension');
    const timer = setInterval(() => this.showStatus(), STATUS_MS);
    this.showStatus();
    const report = await recorder.finished;
    clearInterval(timer);
    powerSaveBlocker.stop(awake);
    this.recorder = null;
    this.showStatus();
    this.tell(report);
    void this.onEnded(report);
  }

  private showStatus(): void {
    const before = this.window.state.recording?.phase;
    const recording = this.recorder?.status() ?? null;
    if (this.window.isSeen || recording?.phase !== before) this.window.update({ recording });
    if (recording?.phase !== before) this.onPhase();
  }

  private tell({ files, error, gaps, gapsOmitted }: Report): void {
    const names =
      files.length > 1 ? `${basename(files[0]!)} and ${files.length - 1} more` : basename(files[0] ?? '');
    const count = gaps.length + gapsOmitted;
    if (error)
      this.window.notify(
        'error',
        files.length > 0 ? `${error} What was recorded is saved as ${names}.` : error,
      );
    else if (count > 0)
      this.window.notify(
        'warning',
        `Saved ${names}, with ${count === 1 ? 'one gap' : `${count} gaps`}. Its details say where and why.`,
      );
    else if (files.length > 0) this.window.notify('info', `Saved ${names}`);
  }
}
