/** Whether a promise settles in time. The timer also keeps the process alive, which the addon's threads do not. */
export function settlesWithin(promise: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((answer) => {
    // After a blocked main thread timers run first, so an answer that is already waiting gets a turn.
    const timer = setTimeout(() => setImmediate(answer, false), ms);
    const settled = (): void => {
      clearTimeout(timer);
      answer(true);
    };
    promise.then(settled, settled);
  });
}
