import { basename, resolve } from 'node:path';
import { type BrowserWindow, dialog, type MenuItemConstructorOptions } from 'electron';
import { CapstanError, messageOf } from '@shared/errors';
import type { Handlers } from '@shared/ipc/contract';
import {
  PLAYER_COMMANDS,
  type PlayerContract,
  type PlayerState,
  type PlayerSwitches,
} from '@shared/player/player-contract';
import { listSpeakers } from '../../devices';
import { waveChoices } from '../../export/wave-codecs';
import { isAddress } from '../../playback/ffmpeg-source';
import { openClip } from '../../playback/open-clip';
import { recordingParts } from '../../playback/split-recording';
import { AppWindow } from '../app-window';
import { playerMemory, remember, rememberClip } from './player-memory';
import { playerMenu, recentClipsMenu } from './player-menu';
import { PlayerSession } from './player-session';

const CLIP_EXTENSIONS =
  'avi wav mp4 m4v m4a mov mkv webm mpg mpeg vob ts m2ts wmv wma asf dv flv ogg opus flac mp3 aac aiff'.split(
    ' ',
  );

const windows = new Map<string, PlayerWindow>();

/** Opens a file or an http address in a window of its own, or raises the window that has it. */
export function openPlayer(pathOrUrl: string): void {
  const location = isAddress(pathOrUrl) ? pathOrUrl : resolve(pathOrUrl);
  const open = windows.get(location);
  if (open) open.raise();
  else windows.set(location, new PlayerWindow(location));
}

/** For a file that has changed since a window opened it. */
export function reopenPlayer(path: string): void {
  windows.get(resolve(path))?.close();
  openPlayer(path);
}

/** Asks for clips and opens them. False when none was chosen. */
export async function chooseClips(parent: BrowserWindow): Promise<boolean> {
  const { filePaths } = await dialog.showOpenDialog(parent, {
    title: 'Open',
    properties: ['openFile', 'multiSelections'],
    filters: [
      {
        name: 'Video and sound',
        extensions: CLIP_EXTENSIONS.flatMap((extension) => [extension, extension.toUpperCase()]),
      },
      { name: 'All files', extensions: ['*'] },
    ],
  });
  filePaths.forEach(openPlayer);
  return filePaths.length > 0;
}

/** The "Open Recent" item of a File menu. `rebuild` is called when the list is cleared. */
export function recentMenuItem(rebuild: () => void): MenuItemConstructorOptions {
  return recentClipsMenu(openPlayer, rebuild);
}

class PlayerWindow {
  private readonly window: AppWindow<PlayerContract>;
  private readonly closing = new AbortController();
  private opened: PlayerSession | null = null;

  constructor(private readonly location: string) {
    const notices: string[] = [];
    const { mix, speakerId } = playerMemory((message) => notices.push(message));
    const name = isAddress(location) ? location.replace(/^\w+:\/\/([^/@]*@)?/, '') : basename(location);
    const state: PlayerState = {
      name,
      clip: null,
      failure: null,
      status: {
        playing: false,
        timeUs: 0,
        frame: null,
        skippedFrames: 0,
        speed: 1,
        reverse: false,
        loop: false,
        track: 0,
      },
      marks: { fromUs: null, toUs: null },
      // Silence left over from another day would look like a fault.
      mix: { ...mix, muted: false },
      switches: { keepAspect: true, deinterlace: false, fullScreen: false, alwaysOnTop: false },
      speakerId,
      waveform: [],
      parts: 1,
      exporting: null,
    };
    const size = { width: 980, height: 720 };
    this.window = new AppWindow({
      page: 'player',
      title: `${name} – Capstan`,
      ...size,
      state,
      commands: PLAYER_COMMANDS,
      handlers: this.handlers(),
    });
    for (const notice of notices) this.window.notify('warning', notice);
    const { browser } = this.window;
    browser.on('focus', () => this.showMenu());
    browser.on('enter-full-screen', () => this.setSwitches({ fullScreen: true }));
    browser.on('leave-full-screen', () => this.setSwitches({ fullScreen: false }));
    browser.on('close', (event) => {
      if (!this.opened?.exports.busy) return;
      event.preventDefault();
      this.window.attempt(() => this.closeDespiteExport());
    });
    browser.on('closed', () => {
      windows.delete(location);
      this.closing.abort();
      this.window.attempt(() => this.opened?.close());
    });
    this.showMenu();
    void this.open();
  }

  close(): void {
    this.window.browser.destroy();
  }

  raise(): void {
    const { browser, state } = this.window;
    if (browser.isMinimized()) browser.restore();
    browser.focus();
    if (state.failure !== null) void this.open();
  }

  private get session(): PlayerSession {
    if (this.opened) return this.opened;
    throw new CapstanError('busy', 'No clip is open in this window.');
  }

  private async open(): Promise<void> {
    const { location, window } = this;
    window.update({ failure: null });
    try {
      const clip = await openClip(location, { signal: this.closing.signal });
      if (this.closing.signal.aborted) return await clip.close();
      this.opened = new PlayerSession(window, clip);
      if (clip.info().live) this.opened.player.play();
      rememberClip(location);
      this.showMenu();
      if (!clip.ffmpegInput)
        window.update({ parts: (await recordingParts(location).catch(() => [location])).length });
    } catch (error) {
      window.update({ failure: messageOf(error) });
    }
  }

  private handlers(): Handlers<PlayerContract> {
    return {
      play: () => this.session.player.play(),
      pause: () => this.session.player.pause(),
      seek: (timeUs) => this.session.player.seek(timeUs),
      goTo: (text) => this.session.goTo(text),
      step: (frames) => this.session.player.step(frames),
      setTransport: (changes) => {
        this.session.setTransport(changes);
        if (changes.loop !== undefined) this.showMenu();
      },
      mark: (which) => this.session.mark(which),
      setMix: (changes) => {
        const mix = (this.session.player.mix = { ...this.window.state.mix, ...changes });
        this.window.update({ mix });
        remember({ mix });
        if (changes.muted !== undefined) this.showMenu();
      },
      toggle: (name) => this.toggle(name),
      listSpeakers: async () => (await listSpeakers()).filter(({ backend }) => backend !== 'test'),
      setSpeaker: (speakerId) => {
        this.window.update({ speakerId });
        remember({ speakerId });
        this.session.player.reopenOutput();
      },
      thumbnail: ({ timeUs, height }) => this.session.thumbnail(timeUs, height),
      saveFrame: () => this.session.saveFrame(),
      copyFrame: () => this.session.copyFrame(),
      chooseClip: async () => {
        if (await chooseClips(this.window.browser)) this.closeIfFailed();
      },
      open: (location) => {
        openPlayer(location);
        this.closeIfFailed();
      },
      waveChoices: (track) => {
        const sound = this.session.clip.sounds[track];
        return sound ? waveChoices(sound.info) : [];
      },
      planExport: (request) => this.session.exports.plan(request),
      export: (request) => this.session.exports.run(request),
      cancelExport: () => this.session.exports.cancel(),
      soundHeard: (heard) => this.opened?.webAudio?.onHeard(heard),
    };
  }

  private toggle(name: keyof PlayerSwitches): void {
    const { browser, state } = this.window;
    const on = !state.switches[name];
    this.setSwitches({ [name]: on });
    if (name === 'fullScreen') browser.setFullScreen(on);
    if (name === 'alwaysOnTop') browser.setAlwaysOnTop(on);
    if (name === 'deinterlace') this.opened?.fitView();
  }

  private setSwitches(changes: Partial<PlayerSwitches>): void {
    this.window.update({ switches: { ...this.window.state.switches, ...changes } });
    this.showMenu();
  }

  private showMenu(): void {
    const { window } = this;
    const recent = recentMenuItem(() => this.showMenu());
    window.setMenu(playerMenu(window.state, (action) => window.emit('action', action), recent));
    if (!window.browser.isDestroyed()) window.browser.setMenuBarVisibility(!window.state.switches.fullScreen);
  }

  /** A window that only says why a clip did not open gives way to the next clip. */
  private closeIfFailed(): void {
    if (this.window.state.failure !== null) this.window.browser.close();
  }

  private async closeDespiteExport(): Promise<void> {
    const { response } = await dialog.showMessageBox(this.window.browser, {
      type: 'question',
      message: 'An export is running.',
      detail: 'Closing the window cancels it, and nothing is written.',
      buttons: ['Keep Exporting', 'Cancel the Export and Close'],
      cancelId: 0,
    });
    if (response === 0) return;
    await this.session.exports.cancel();
    this.window.browser.destroy();
  }
}
