import type { Rect } from '@shared/player/framing';
import { fail } from './errors';
import type { Value } from './table';

/** What followed a command's device. It notes which flags are looked at, so that none is accepted and then ignored. */
export class Arguments {
  item: string | null = null;
  file: string | null = null;
  readonly values = new Map<string, Value>();
  private readonly read = new Set<string>();

  /** `folder` is where the caller's relative paths start. */
  constructor(readonly folder: string) {}

  has(flag: string): boolean {
    this.read.add(flag);
    return this.values.has(flag);
  }

  number(flag: string): number | undefined {
    return this.value(flag) as number | undefined;
  }

  text(flag: string): string | undefined {
    return this.value(flag) as string | undefined;
  }

  rectangle(flag: string): Rect | undefined {
    return (this.value(flag) as Rect | null) ?? undefined;
  }

  /** Which of these flags is given. They exclude each other. */
  oneOf<const Name extends string>(...flags: Name[]): Name | undefined {
    const given = flags.filter((flag) => this.has(flag));
    if (given.length > 1) fail('FLAGS_NOT_COMPATIBLE', `"${given[0]}" and "${given[1]}" exclude each other.`);
    return given[0];
  }

  refuseUnread(): void {
    for (const flag of this.values.keys())
      if (!this.read.has(flag))
        fail('FLAGS_NOT_COMPATIBLE', `"${flag}" does not go with the rest of this command.`);
  }

  private value(flag: string): Value | undefined {
    this.read.add(flag);
    return this.values.get(flag);
  }
}
