/** Bytes a second, over the recent past. */
export class Throughput {
  private readonly recent: { bytes: number; atUs: number }[] = [];
  private total = 0;

  constructor(private readonly windowUs: number) {}

  add(bytes: number, atUs: number): void {
    this.recent.push({ bytes, atUs });
    this.total += bytes;
    this.forget(atUs);
  }

  bytesPerSecond(atUs: number): number {
    this.forget(atUs);
    return (this.total * 1e6) / this.windowUs;
  }

  private forget(atUs: number): void {
    while (this.recent[0] && this.recent[0].atUs < atUs - this.windowUs)
      this.total -= this.recent.shift()!.bytes;
  }
}
