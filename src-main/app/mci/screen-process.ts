import { Socket } from 'node:net';
import { app } from 'electron';
import { messageOf } from '@shared/errors';
import {
  readMessages,
  SCREEN_PIPE,
  SCREEN_VARIABLE,
  type ToScreen,
  writeMessage,
} from '../../mci/screen-link';
import { lockDownPages } from '../security';
import { DeviceWindows } from './device-windows';

/** Set when `capstan mci` has started the app to draw its windows. */
export const isMciScreen = process.env[SCREEN_VARIABLE] !== undefined;

export function serveMciScreen(): void {
  const pipe = new Socket({ fd: SCREEN_PIPE });
  const windows = new DeviceWindows((event) => writeMessage(pipe, { event }));
  const ready = app.whenReady().then(lockDownPages);
  // With a listener here, closing the last window does not end the app.
  app.on('window-all-closed', () => undefined);
  for (const name of ['end', 'error']) pipe.on(name, () => app.exit());
  readMessages<ToScreen>(pipe, ({ serial, request }) => {
    ready
      .then(() => windows.send(request))
      .then(
        (value) => writeMessage(pipe, { serial, value }),
        (error: unknown) => writeMessage(pipe, { serial, error: messageOf(error) }),
      );
  });
}
