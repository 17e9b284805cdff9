import { dialog } from 'electron';
import type { CaptureContract } from '@shared/capture/contract';
import { readNumber } from '@shared/capture/methods';
import { CapstanError } from '@shared/errors';
import { rateFromDecimal } from '@shared/media/frame-rate';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { openClip, withClip } from '../../../playback/open-clip';
import { pictureAt } from '../../../playback/screen-pictures';
import type { CameraFeed } from '../../../recording/feeds/camera-feed';
import { StopMotion } from '../../../recording/methods/stop-motion';
import type { SettingsFile } from '../../../recording/settings-file';
import type { AppWindow } from '../../app-window';
import { reopenPlayer } from '../../player/player-window';
import { OneAtATime } from '../one-at-a-time';
import { datedPath } from '../recordings-folder';

const ONION_SIZE = { width: 1280, height: 720 };

/** The window's stop-motion film, which is remembered from one day to the next. */
export class FilmControl {
  private readonly jobs = new OneAtATime();
  private shown = false;

  constructor(
    private readonly window: AppWindow<CaptureContract>,
    private readonly settings: SettingsFile,
  ) {}

  async follow(wanted: boolean): Promise<void> {
    const opening = wanted && !this.shown;
    this.shown = wanted;
    if (opening) this.window.attempt(() => this.withFilm(async () => undefined));
  }

  take(camera: CameraFeed | null): Promise<void> {
    const { method, parameters } = this.window.state;
    // The picture of this moment, however long the frames before it take to be written.
    const pose =
      camera?.running && camera.newest
        ? { picture: camera.newest, mode: camera.mode, device: camera.source.info }
        : null;
    if (!pose) throw new CapstanError('no-device', 'There is no picture to take. Turn on a camera first.');
    const rate = rateFromDecimal(readNumber(method, 'filmRate')!);
    return this.withFilm((film) => film.take(pose, rate, parameters));
  }

  undo(): Promise<void> {
    return this.withFilm((film) => film.undo());
  }

  play(): Promise<void> {
    return this.withFilm(async (film) => reopenPlayer(film.path));
  }

  beginAnother(): Promise<void> {
    return this.withFilm(async () => undefined, null);
  }

  async choose(): Promise<void> {
    const { filePaths } = await dialog.showOpenDialog(this.window.browser, {
      title: 'Carry on with a film',
      defaultPath: this.window.state.folder,
      properties: ['openFile'],
      filters: [{ name: 'Stop-motion films', extensions: ['avi'] }],
    });
    if (filePaths[0]) await this.withFilm(async () => undefined, filePaths[0]);
  }

  /** Renames or removes a clip between two frames. If it is the film, the film goes on where `move` says it went. */
  async whileMoving(path: string, move: () => Promise<string | null>): Promise<void> {
    await this.jobs.run(async () => {
      const moved = await move();
      if (path === this.settings.values.film) this.settings.change({ film: moved });
    });
    if (this.shown) await this.withFilm(async () => undefined);
  }

  /** The file is opened afresh each time, since another program may have moved it. */
  private withFilm(work: (film: StopMotion) => Promise<void>, path?: string | null): Promise<void> {
    return this.jobs.run(async () => {
      const known = path === undefined ? this.settings.values.film : path;
      const kept = known === null ? null : await StopMotion.open(known);
      const film = kept?.report
        ? kept
        : await StopMotion.open(await datedPath(this.window.state.folder, 'avi'));
      await work(film);
      const { report } = film;
      this.settings.change({ film: report && film.path });
      this.window.update({
        film: report && {
          path: film.path,
          frames: film.frames,
          rate: report.video.rate,
          last: await lastPicture(film.path, report.seconds - 0.5 / report.video.rate),
        },
      });
    });
  }
}

function lastPicture(path: string, seconds: number): Promise<ScreenPicture | null> {
  return withClip(openClip(path), async ({ video }) => {
    const shown = video && (await pictureAt(video, seconds * 1e6, { size: ONION_SIZE, deinterlace: false }));
    return shown?.picture ?? null;
  });
}
