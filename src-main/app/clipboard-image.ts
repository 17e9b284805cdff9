import electron from 'electron';

/** Puts a PNG on the clipboard. Electron 33 has `writeImage`; by 45 the web's `ClipboardItem` has replaced it. */
export async function copyPng(png: Uint8Array): Promise<void> {
  const { clipboard, nativeImage, ClipboardItem } = electron;
  const older = clipboard as { writeImage?(image: Electron.NativeImage): void };
  if (older.writeImage) return older.writeImage(nativeImage.createFromBuffer(Buffer.from(png)));
  await clipboard.write([new ClipboardItem({ 'image/png': new Blob([png], { type: 'image/png' }) })]);
}
