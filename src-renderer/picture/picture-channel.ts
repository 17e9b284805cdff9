import { CHANNELS } from '@shared/ipc/contract';

/** The page's end of the main process's `PicturePort`. */
export const picturePort = new Promise<MessagePort>((resolve) =>
  window.addEventListener('message', ({ source, data, ports: [port] }) => {
    if (source === window && data === CHANNELS.pictures && port) resolve(port);
  }),
);
