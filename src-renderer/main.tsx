import './ui/theme.css';
import './ui/controls.css';
import type { ComponentType } from 'react';
import { createRoot } from 'react-dom/client';
import { Notices } from './ui/Notices';

/** Each window loads only its own code. The names are `AppWindowOptions.page`. */
const PAGES: Record<string, () => Promise<ComponentType>> = {
  capture: () =>
    import('./capture/CaptureWindow').then(({ ready, CaptureWindow }) => ready.then(() => CaptureWindow)),
  player: () =>
    import('./player/PlayerWindow').then(({ ready, PlayerWindow }) => ready.then(() => PlayerWindow)),
  mci: () =>
    import('./mci/ConsoleWindow').then(({ ready, ConsoleWindow }) => ready.then(() => ConsoleWindow)),
  overlay: () =>
    import('./overlay/DeviceWindow').then(({ ready, DeviceWindow }) => ready.then(() => DeviceWindow)),
};

const root = createRoot(document.getElementById('root')!);
void PAGES[location.hash.slice(1)]?.().then((Page) =>
  root.render(
    <>
      <Page />
      <Notices />
    </>,
  ),
);
