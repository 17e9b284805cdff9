export interface Fade {
  durationUs: number;
  /** The playing of the media, or the time of day. */
  clockUs(): number;
}

/** A volume or a picture setting, which may be on its way to another value. */
export class Level {
  private from: number;
  private to: number;
  private fade: (Fade & { startUs: number }) | null = null;

  constructor(readonly nominal: number) {
    this.from = this.to = nominal;
  }

  get neutral(): boolean {
    return this.to === this.nominal && this.value() === this.nominal;
  }

  value(aheadUs = 0): number {
    if (!this.fade) return this.to;
    const share = (this.fade.clockUs() + aheadUs - this.fade.startUs) / this.fade.durationUs;
    return share >= 1 ? this.to : this.from + (this.to - this.from) * Math.max(0, share);
  }

  set(value: number, fade: Fade | null = null): void {
    this.from = this.value();
    this.to = value;
    this.fade = fade?.durationUs ? { ...fade, startUs: fade.clockUs() } : null;
  }
}
