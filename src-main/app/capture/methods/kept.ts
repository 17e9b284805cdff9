import { messageOf } from '@shared/errors';

/** Something that is held open for as long as what it was opened for stays the same. */
export class Kept<Thing extends { close(): unknown }> {
  thing: Thing | null = null;
  /** Why it could not be opened. It is tried again only once its needs change. */
  problem: string | null = null;
  private needs: unknown[] = [];

  /** `open` is null while it is not wanted. */
  async follow(needs: unknown[], open: (() => Thing | Promise<Thing>) | null): Promise<void> {
    const now = open ? [true, ...needs] : [];
    if (now.length === this.needs.length && now.every((need, at) => need === this.needs[at])) return;
    const old = this.thing;
    [this.needs, this.thing, this.problem] = [now, null, null];
    await old?.close();
    try {
      this.thing = (await open?.()) ?? null;
    } catch (error) {
      this.problem = messageOf(error);
    }
  }

  release(): Promise<void> {
    return this.follow([], null);
  }
}
