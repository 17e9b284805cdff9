import { type ReactElement, useState } from 'react';
import { messageOf } from '@shared/errors';
import { Button } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { TextField } from '../ui/Fields';
import { ask, closeDialog } from './connection';

interface PromptProps {
  title: string;
  label: string;
  hint: string;
  verb: string;
  /** A rejection is shown under the field. */
  accept(text: string): Promise<void>;
}

function Prompt({ title, label, hint, verb, accept }: PromptProps): ReactElement {
  const [text, setText] = useState('');
  const [error, setError] = useState<string | null>(null);
  const footer = (
    <>
      <Button onClick={closeDialog}>Cancel</Button>
      <Button primary type="submit" disabled={text.trim() === ''}>
        {verb}
      </Button>
    </>
  );
  const submit = (): void =>
    void accept(text.trim()).then(closeDialog, (failure) => setError(messageOf(failure)));
  return (
    <Dialog title={title} onClose={closeDialog} onSubmit={submit} footer={footer}>
      <TextField
        {...{ label, hint, error }}
        value={text}
        onChange={(typed) => {
          setText(typed);
          setError(null);
        }}
      />
    </Dialog>
  );
}

export function GoToDialog({ frames }: { frames: boolean }): ReactElement {
  const hint = frames
    ? 'A frame (450), a time (12.5 or 1:02.5), or a time code (00:01:02:15; with a semicolon before the frames for drop-frame).'
    : 'Seconds (12.5) or a clock time (1:02.5).';
  const accept = (text: string): Promise<void> =>
    ask('goTo', (frames && /^\d+$/.test(text) ? `${text}f` : text).slice(0, 40));
  return (
    <Prompt title="Go to" label={frames ? 'Frame or time' : 'Time'} hint={hint} verb="Go" accept={accept} />
  );
}

export function AddressDialog(): ReactElement {
  const accept = (text: string): Promise<void> =>
    /^https?:\/\/\S/i.test(text)
      ? ask('open', text)
      : Promise.reject(new Error('The address must begin with http:// or https://.'));
  return (
    <Prompt
      title="Open address"
      label="Address"
      hint="A clip or a radio stream, beginning with http:// or https://."
      verb="Open"
      accept={accept}
    />
  );
}
