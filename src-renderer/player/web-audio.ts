import type { PlayerContract } from '@shared/player/player-contract';
import { ask, main } from './connection';

/** A piece must be handed to the sound thread this long before it is due. */
const LEAD_SECONDS = 0.08;

interface Piece {
  node: AudioBufferSourceNode;
  /** In the context's samples. */
  start: number;
  /** The samples of this epoch before it. */
  before: number;
  length: number;
}

let context: AudioContext | null = null;
let currentEpoch = 0;
let pieces: Piece[] = [];

/** Plays the sound that the main process sends when it has no loudspeaker of its own. Returns the function that stops it. */
export function playThroughWebAudio(): () => void {
  return main.on('sound', queue);
}

function queue({ epoch, sampleRate, stereo }: PlayerContract['events']['sound']): void {
  if (epoch !== currentEpoch) {
    for (const { node } of pieces) node.disconnect();
    [currentEpoch, pieces] = [epoch, []];
  }
  if (stereo.length === 0) return;
  // At the sound's own rate, pieces meet at whole samples and their joins cannot be heard.
  if (context?.sampleRate !== sampleRate) {
    void context?.close();
    context = new AudioContext({ sampleRate, latencyHint: 'playback' });
  }
  const length = stereo.length / 2;
  const buffer = new AudioBuffer({ length, numberOfChannels: 2, sampleRate });
  for (const side of [0, 1])
    buffer.copyToChannel(
      stereo.filter((_, index) => index % 2 === side),
      side,
    );
  const last = pieces.at(-1);
  const follows = last && last.start + last.length > (context.currentTime + context.baseLatency) * sampleRate;
  const start = follows
    ? last.start + last.length
    : Math.ceil((context.currentTime + LEAD_SECONDS) * sampleRate);
  const node = new AudioBufferSourceNode(context, { buffer });
  node.connect(context.destination);
  // Unlike a timer, this event is not slowed down in a hidden window.
  node.onended = report;
  node.start(start / sampleRate);
  pieces.push({ node, start, before: last ? last.before + last.length : 0, length });
  report();
}

function report(): void {
  const { contextTime, performanceTime } = context?.getOutputTimestamp() ?? {};
  if (!context || !contextTime || !performanceTime) return;
  const now = (contextTime + (performance.now() - performanceTime) / 1000) * context.sampleRate;
  while (pieces[1] && pieces[0]!.start + pieces[0]!.length <= now) pieces.shift();
  const [piece] = pieces;
  if (piece)
    void ask('soundHeard', {
      epoch: currentEpoch,
      samples: piece.before + Math.min(piece.length, now - piece.start),
    }).catch(() => undefined);
}
