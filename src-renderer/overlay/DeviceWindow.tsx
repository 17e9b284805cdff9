import './overlay.css';
import { type ReactElement, useEffect, useRef } from 'react';
import type { DeviceWindowContract } from '@shared/mci/contracts';
import { destinationOf, wholePictureIn } from '@shared/player/framing';
import { connect } from '../ipc/connect';
import { listenForKeys } from '../mci/listen-for-keys';
import { boxOf } from '../picture/box';
import { PictureCanvas } from '../picture/PictureCanvas';
import { useSize } from '../player/use-size';

const { ready, useMain, send } = connect<DeviceWindowContract>();
export { ready };

/** The window of an MCI device: its picture, where `put` has placed it, and nothing else. */
export function DeviceWindow(): ReactElement {
  const { title, buffer, source, destination, fullScreen, background, caption } = useMain(
    (state) => state.layout,
  );
  const element = useRef<HTMLElement>(null);
  const size = useSize(element);
  useEffect(() => listenForKeys((key) => send('key', key)), []);
  const stage = { size, picture: buffer, pixelAspect: 1, keepAspect: fullScreen };
  const shownAt = destinationOf({ source, destination: fullScreen ? null : destination }, stage);
  return (
    <main ref={element} className="device-window" style={{ background }}>
      <h1 className="visually-hidden">{title}</h1>
      {size.width > 0 && (
        <div className="device-picture" style={boxOf(shownAt)}>
          <PictureCanvas label="Picture" style={boxOf(wholePictureIn(shownAt, source, buffer))} />
        </div>
      )}
      {caption && <p className="device-caption">{caption}</p>}
    </main>
  );
}
