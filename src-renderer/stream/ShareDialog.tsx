import { Globe, Monitor } from 'lucide-react';
import { type ReactElement, useRef, useState } from 'react';
import type { ShareOptions, StreamState } from '@shared/stream/contract';
import { CODEC_NAMES } from '@shared/stream/status';
import { ask, send, useMain } from '../capture/connection';
import { Button } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { Checkbox, type Option, Picker, TextField } from '../ui/Fields';
import { CopyField } from './CopyField';
import { useAttempt } from '../ui/use-attempt';

const CODECS: Option<ShareOptions['codec']>[] = [
  { value: 'copy', name: 'As captured: exact, for a local network' },
  { value: 'h264', name: 'H.264: small, for the internet or Wi-Fi' },
  { value: 'h263', name: 'H.263: CIF or 4CIF, light on old machines' },
];

const ANNOUNCEMENTS: Option<ShareOptions['announce']>[] = [
  { value: 'off', name: 'Hidden: only the link leads here' },
  { value: 'name', name: 'Listed by name: watching still needs the key' },
  { value: 'open', name: 'Listed and open: anyone there can watch' },
];

const NOT_ENCRYPTED = 'View only, without sound, and not encrypted.';

export function ShareDialog({ onClose }: { onClose(): void }): ReactElement {
  const sharing = useMain((state) => state.sharing);
  const [options, setOptions] = useState<ShareOptions>({
    codec: 'copy',
    announce: 'off',
    page: false,
    name: '',
    listen: '',
    destination: '',
  });
  const { busy, problem, attempt } = useAttempt();
  if (sharing) return <Running sharing={sharing} onClose={onClose} />;
  const bind = <Key extends keyof ShareOptions>(
    key: Key,
  ): { value: ShareOptions[Key]; onChange(value: ShareOptions[Key]): void } => ({
    value: options[key],
    onChange: (value) => setOptions({ ...options, [key]: value }),
  });
  const calls = options.destination.trim() !== '';
  const toServer = calls && !/capstan:/i.test(options.destination);
  return (
    <Dialog
      title="Share"
      className="stream-dialog"
      onClose={onClose}
      onSubmit={() => !busy && attempt(() => ask('startSharing', options))}
      footer={
        <>
          <Button onClick={onClose}>Cancel</Button>
          <Button primary type="submit" data-autofocus>
            Start sharing
          </Button>
        </>
      }
    >
      <p>
        You get a link to pass on. Whoever has it sees the camera and hears the microphone in Capstan,
        encrypted on the way.
      </p>
      {problem}
      <Picker
        label="Quality"
        options={CODECS}
        {...bind('codec')}
        {...(toServer && { value: 'h264' as const, disabled: true })}
      />
      <Picker label="On the local network" options={ANNOUNCEMENTS} disabled={calls} {...bind('announce')} />
      <Checkbox
        label="Also offer a page for browsers"
        hint={NOT_ENCRYPTED}
        disabled={calls}
        {...bind('page')}
      />
      <details>
        <summary>More options</summary>
        <div className="stack">
          <TextField
            label="Name"
            hint="What viewers see. Left empty, this machine's name."
            maxLength={60}
            disabled={toServer}
            {...bind('name')}
          />
          <TextField
            label="Listen on"
            hint="HOST:PORT. Left empty, every interface, on port 51000 if it is free."
            disabled={calls}
            {...bind('listen')}
          />
          <TextField
            label="Or send to"
            hint="The link of a receiver that is waiting, or a media server's rtmp:// or srt:// address. Nothing then listens here."
            {...bind('destination')}
          />
        </div>
      </details>
    </Dialog>
  );
}

function Running({
  sharing,
  onClose,
}: {
  sharing: NonNullable<StreamState['sharing']>;
  onClose(): void;
}): ReactElement {
  const { link, page, codec, viewers, outlets, announce } = sharing;
  const list = useRef<HTMLElement>(null);
  const who = announce === 'open' ? 'Anyone on the local network can watch' : 'Anyone who has it can watch';
  return (
    <Dialog
      title="Sharing"
      className="stream-dialog"
      onClose={onClose}
      footer={
        <>
          <Button
            onClick={() => {
              send('stopSharing');
              onClose();
            }}
          >
            Stop sharing
          </Button>
          {link && (
            <Button
              title="The old link stops working, also for those who are watching."
              onClick={() => send('changeLink')}
            >
              Change link
            </Button>
          )}
          <span className="spacer" />
          <Button onClick={onClose}>Done</Button>
        </>
      }
    >
      {link && (
        <CopyField
          label="Link"
          which="link"
          value={link}
          hint={`${who}. Encrypted; sent ${codec === 'copy' ? '' : 'as '}${CODEC_NAMES[codec]}.`}
          autoFocus
        />
      )}
      {page && <CopyField label="Page for browsers" which="page" value={page} hint={NOT_ENCRYPTED} />}
      {outlets.map(({ name, connected }) => (
        <p key={name} role="status">
          {connected ? `Sending to ${name}.` : `Calling ${name}…`}
        </p>
      ))}
      {link && (
        <section ref={list} className="field" aria-label="Viewers" tabIndex={-1}>
          <h3>Viewers</h3>
          {viewers.length === 0 && <p className="hint">Nobody is watching yet.</p>}
          <ul className="peer-list">
            {viewers.map(({ id, kind, name, address, skipped }) => (
              <li key={id}>
                {kind === 'browser' ? <Globe size={18} aria-hidden /> : <Monitor size={18} aria-hidden />}
                <span className="peer-name">{name}</span>
                <span className="hint">{skipped > 0 ? `${address}, ${skipped} skipped` : address}</span>
                <Button
                  aria-label={`Drop ${name}`}
                  title="They can come back with the same link, until you change it."
                  onClick={() => {
                    // The button is about to go, and the focus must stay in the dialog.
                    list.current?.focus();
                    send('dropViewer', id);
                  }}
                >
                  Drop
                </Button>
              </li>
            ))}
          </ul>
        </section>
      )}
    </Dialog>
  );
}
