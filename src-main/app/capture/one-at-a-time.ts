/** Runs jobs in the order given, so that quick changes of mind never have two of them on one device. */
export class OneAtATime {
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(job: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(job);
    this.last = result.catch(() => undefined);
    return result;
  }
}
