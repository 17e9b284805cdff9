import { Menu, type NativeImage, nativeImage, Tray } from 'electron';
import type { RecordingPhase } from '@shared/recording/status';

const SIDE = 32;

/** Blue, green, red. */
const LOOKS = {
  idle: { colour: [150, 150, 150], text: 'Not recording' },
  waiting: { colour: [230, 130, 30], text: 'Waiting to record' },
  paused: { colour: [230, 130, 30], text: 'Paused' },
  recording: { colour: [47, 38, 220], text: 'Recording' },
};

/** An icon among the system's, which shows whether Capstan is recording while its window is out of sight. */
export class RecordingTray {
  private readonly tray = new Tray(dot(LOOKS.idle.colour));
  private shown: keyof typeof LOOKS | null = null;

  constructor(private readonly actions: { recordOrStop(): void; raise(): void }) {
    this.tray.on('click', () => actions.raise());
  }

  show(phase: RecordingPhase | undefined): void {
    const look = phase === 'recording' || phase === 'waiting' || phase === 'paused' ? phase : 'idle';
    if (look === this.shown) return;
    this.shown = look;
    this.tray.setImage(dot(LOOKS[look].colour));
    this.tray.setToolTip(`Capstan: ${LOOKS[look].text}`);
    this.tray.setContextMenu(
      Menu.buildFromTemplate([
        { label: look === 'idle' ? 'Record' : 'Stop', click: () => this.actions.recordOrStop() },
        { label: 'Show Capstan', click: () => this.actions.raise() },
      ]),
    );
  }

  close(): void {
    this.tray.destroy();
  }
}

function dot(colour: number[]): NativeImage {
  const pixels = Buffer.alloc(SIDE * SIDE * 4);
  for (let at = 0; at < SIDE * SIDE; at++) {
    const distance = Math.hypot((at % SIDE) + 0.5 - SIDE / 2, Math.floor(at / SIDE) + 0.5 - SIDE / 2);
    const cover = Math.max(0, Math.min(1, SIDE * 0.4 - distance));
    pixels.set(
      [...colour, 255].map((level) => level * cover),
      at * 4,
    );
  }
  return nativeImage.createFromBitmap(pixels, { width: SIDE, height: SIDE, scaleFactor: 2 });
}
