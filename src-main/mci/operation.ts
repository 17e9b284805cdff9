import type { Ending } from '@shared/mci/messages';

/** A command that goes on after it has answered, as playing and recording do. */
export class Operation {
  ending: Exclude<Ending, 'superseded'> | null = null;
  /** Why it failed. */
  cause = '';
  private readonly listeners: (() => void)[] = [];

  /** One that had nothing to do. */
  static done(): Operation {
    const operation = new Operation();
    operation.end('successful');
    return operation;
  }

  /** Only the first call counts. */
  end(ending: NonNullable<Operation['ending']>, cause = ''): void {
    if (this.ending) return;
    [this.ending, this.cause] = [ending, cause];
    for (const listener of this.listeners.splice(0)) listener();
  }

  /** Calls at once if it has already ended. */
  whenEnded(listener: () => void): void {
    if (this.ending) listener();
    else this.listeners.push(listener);
  }
}
