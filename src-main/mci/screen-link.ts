import type { Duplex } from 'node:stream';
import type { ScreenEvent, ScreenRequest } from '@shared/mci/screen';

// Between a session in plain Node and the Electron process that it starts for its windows, over a pipe of their own.

/** Set for that process. The pipe is its file descriptor 3. */
export const SCREEN_VARIABLE = 'CAPSTAN_MCI_SCREEN';
export const SCREEN_PIPE = 3;

export interface ToScreen {
  serial: number;
  request: ScreenRequest;
}
export type FromScreen = { serial: number; value?: number; error?: string } | { event: ScreenEvent };

const HEADER_BYTES = 8;

/** Each message is two lengths, its JSON, and the bytes of the one picture that it may hold. */
export function writeMessage(pipe: Duplex, message: ToScreen | FromScreen): void {
  let bytes: Uint8Array = new Uint8Array();
  const lift = (holder: object, key: string): object => {
    const value = (holder as Record<string, unknown>)[key];
    if (value instanceof Uint8Array) bytes = value;
    return value instanceof Uint8Array ? { ...holder, [key]: { bytes: true } } : holder;
  };
  const json = Buffer.from(
    JSON.stringify(message, (_, value: unknown) =>
      value instanceof Object ? lift(lift(value, 'data'), 'png') : value,
    ),
  );
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(json.length, 0);
  header.writeUInt32LE(bytes.length, 4);
  pipe.write(Buffer.concat([header, json]));
  if (bytes.length > 0) pipe.write(bytes);
}

export function readMessages<Message>(pipe: Duplex, listener: (message: Message) => void): void {
  let lengths: [json: number, bytes: number] | null = null;
  pipe.on('readable', () => {
    for (let chunk; (chunk = pipe.read(lengths ? lengths[0] + lengths[1] : HEADER_BYTES) as Buffer | null);) {
      if (chunk.length < (lengths ? lengths[0] + lengths[1] : HEADER_BYTES)) return;
      if (!lengths) {
        lengths = [chunk.readUInt32LE(0), chunk.readUInt32LE(4)];
        continue;
      }
      const [json, bytes] = [
        chunk.toString('utf8', 0, lengths[0]),
        new Uint8Array(chunk.subarray(lengths[0])),
      ];
      lengths = null;
      listener(
        JSON.parse(json, (_, value: { bytes?: boolean } | null) =>
          value?.bytes === true ? bytes : value,
        ) as Message,
      );
    }
  });
}
