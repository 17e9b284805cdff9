import { type ReactElement, useState } from 'react';
import { messageOf } from '@shared/errors';

interface Attempt {
  busy: boolean;
  /** The last failure, to be shown inside the dialog, since a notice would lie behind it. */
  problem: ReactElement | null;
  attempt(work: () => Promise<unknown>): void;
}

/** A long dialog may be scrolled far from its message. */
const reveal = (element: HTMLElement | null): void => element?.scrollIntoView({ block: 'nearest' });

/** Runs a dialog's work, and keeps its failure. */
export function useAttempt(): Attempt {
  const [running, setRunning] = useState(0);
  const [message, setMessage] = useState('');
  return {
    busy: running > 0,
    problem: message ? (
      <p className="error-text" role="alert" ref={reveal}>
        {message}
      </p>
    ) : null,
    attempt(work) {
      setRunning((count) => count + 1);
      setMessage('');
      work()
        .catch((error: unknown) => setMessage(messageOf(error)))
        .finally(() => setRunning((count) => count - 1));
    },
  };
}
