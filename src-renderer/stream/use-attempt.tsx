import { type ReactElement, useState } from 'react';

interface Attempt {
  busy: boolean;
  /** The last failure, to be shown inside the dialog, since a notice would lie behind it. */
  problem: ReactElement | null;
  attempt(work: () => Promise<unknown>): void;
}

export function useAttempt(): Attempt {
  const [busy, setBusy] = useState(false);
  const [message, setMessage] = useState('');
  return {
    busy,
    problem: message ? (
      <p className="error-text" role="alert">
        {message}
      </p>
    ) : null,
    attempt(work) {
      if (busy) return;
      setBusy(true);
      setMessage('');
      work()
        .catch((error: Error) => setMessage(error.message))
        .finally(() => setBusy(false));
    },
  };
}
