import { Check, Copy } from 'lucide-react';
import { type ReactElement, useId, useState } from 'react';
import { send } from '../capture/connection';
import { Button } from '../ui/Button';

interface CopyFieldProps {
  label: string;
  which: 'link' | 'page' | 'receiver';
  value: string;
  hint?: string;
  autoFocus?: boolean;
}

/** An address to pass on. */
export function CopyField({ label, which, value, hint, autoFocus }: CopyFieldProps): ReactElement {
  const id = useId();
  const [copied, setCopied] = useState('');
  const done = copied === value;
  return (
    <div className="field copy-field">
      <label htmlFor={id}>{label}</label>
      <div className="row">
        <input id={id} type="text" readOnly value={value} onFocus={({ target }) => target.select()} />
        <Button
          icon={done ? Check : Copy}
          primary={autoFocus}
          data-autofocus={autoFocus || undefined}
          aria-label={`${done ? 'Copied' : 'Copy'}: ${label}`}
          onClick={() => {
            send('copyAddress', which);
            setCopied(value);
          }}
        >
          {done ? 'Copied' : 'Copy'}
        </Button>
      </div>
      {hint && <p className="hint">{hint}</p>}
    </div>
  );
}
