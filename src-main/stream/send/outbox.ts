import type { Packet } from '../protocol/messages';
import { Throughput } from '../throughput';

/** A packet that has waited this long is given up. Below it, a viewer's hiccup loses nothing. */
export const MAX_WAIT_US = 1_000_000;
/** How much more than a round trip's worth may be on the wire. */
const WIRE_SLACK_US = 200_000;
const LEAST_WINDOW_BYTES = 48 * 1024;
const MOST_IN_FLIGHT = 512;

/**
 * One viewer's packets on their way out. The system's buffers would hide many seconds of delay on a thin link,
 * so only as much is put on the wire as the viewer has lately confirmed. The rest waits here, where it can be skipped.
 */
export class Outbox {
  /** Pictures given up. */
  skipped = 0;
  private readonly waiting: { packet: Packet; sinceUs: number }[] = [];
  private readonly inFlight: { bytes: number; sentUs: number }[] = [];
  private inFlightBytes = 0;
  private confirmed = 0;
  private readonly throughput = new Throughput(1_000_000);
  private roundTripUs = MAX_WAIT_US;
  /** Why pictures are being left out until the next key frame. */
  private awaitingKey: 'joined' | 'behind' | null = 'joined';

  constructor(
    private readonly write: (packet: Packet) => void,
    private readonly clockUs: () => number,
  ) {}

  get isEmpty(): boolean {
    return this.waiting.length === 0 && this.inFlight.length === 0;
  }

  add(packet: Packet): void {
    if (packet.type === 'picture' && packet.keyFrame) this.awaitingKey = null;
    if (packet.type === 'picture' && this.awaitingKey) this.skipped += Number(this.awaitingKey === 'behind');
    else this.waiting.push({ packet, sinceUs: this.clockUs() });
    this.flush();
  }

  /** The viewer has had `count` packets in all. */
  confirm(count: number): void {
    const nowUs = this.clockUs();
    for (const { bytes, sentUs } of this.inFlight.splice(0, Math.max(0, count - this.confirmed))) {
      this.confirmed += 1;
      this.inFlightBytes -= bytes;
      this.throughput.add(bytes, nowUs);
      this.roundTripUs = Math.min(this.roundTripUs, nowUs - sentUs);
    }
    this.flush();
  }

  /** The format has changed, so what waits is of no use. */
  restart(): void {
    this.discard(this.waiting.length);
    this.awaitingKey = 'joined';
  }

  private flush(): void {
    const nowUs = this.clockUs();
    if (this.waiting[0] && nowUs - this.waiting[0].sinceUs > MAX_WAIT_US) this.skipAhead();
    const window = Math.max(
      LEAST_WINDOW_BYTES,
      (this.throughput.bytesPerSecond(nowUs) * (this.roundTripUs + WIRE_SLACK_US)) / 1e6,
    );
    while (this.waiting[0] && this.inFlightBytes < window && this.inFlight.length < MOST_IN_FLIGHT) {
      const { packet } = this.waiting.shift()!;
      this.inFlight.push({ bytes: packet.data.length, sentUs: nowUs });
      this.inFlightBytes += packet.data.length;
      this.write(packet);
    }
  }

  private skipAhead(): void {
    const newestKey = this.waiting.findLastIndex(
      ({ packet }) => packet.type === 'picture' && packet.keyFrame,
    );
    if (newestKey <= 0) this.awaitingKey ??= 'behind';
    this.discard(newestKey > 0 ? newestKey : this.waiting.length);
  }

  private discard(count: number): void {
    this.skipped += this.waiting.splice(0, count).filter(({ packet }) => packet.type === 'picture').length;
  }
}
