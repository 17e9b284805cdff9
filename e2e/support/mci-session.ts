import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import type { ScreenEvent, ScreenRequest } from '../../src-shared/mci/screen';
import { SilentOutput } from '../../src-main/devices/silent-output';
import { Session } from '../../src-main/mci/session';
import { commandsThrough } from './mci';
import { scratchFolder } from './scratch';

/** A session in the test's own process, in a fresh folder. What it plays and what it draws are kept. */
export function testSession() {
  const folder = scratchFolder();
  vi.stubEnv('CAPSTAN_HOME', join(folder, 'home'));
  vi.stubEnv('CAPSTAN_AUDIO', 'test');
  const notifications: string[] = [];
  const notices: string[] = [];
  const drawn: ScreenRequest[] = [];
  let tell: (event: ScreenEvent) => void;
  const session = new Session({
    notify: ({ notify }) => notifications.push(notify),
    notice: (message) => notices.push(message),
    openScreen: (listener) => {
      tell = listener;
      return { send: async (request) => drawn.push(structuredClone(request)), close: async () => undefined };
    },
  });
  const written = vi.spyOn(SilentOutput.prototype, 'write');
  onTestFinished(async () => {
    await session.close();
    written.mockRestore();
    vi.unstubAllEnvs();
  });
  return {
    ...commandsThrough((line) => session.send(line, folder)),
    session,
    folder,
    path: (name: string) => join(folder, name),
    notifications,
    notices,
    drawn,
    user: (event: ScreenEvent) => tell(event),
    /** The frames that the windows were given since the last call. */
    frames: () =>
      drawn
        .splice(0)
        .flatMap((request) => (request.kind === 'picture' && request.picture ? [request.frame] : [])),
    /** What the loudspeaker was given since the last call, and its rate. */
    played() {
      const stereo = written.mock.calls.flatMap(([samples]) => [...samples]);
      const rate = written.mock.contexts.at(-1)?.format.sampleRate ?? 0;
      written.mockClear();
      return {
        rate,
        left: stereo.filter((_, at) => at % 2 === 0),
        right: stereo.filter((_, at) => at % 2 === 1),
      };
    },
  };
}
