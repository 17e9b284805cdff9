import { Lock, LockOpen, Search } from 'lucide-react';
import { type ReactElement, useState } from 'react';
import type { ListedSender } from '@shared/stream/contract';
import { ask } from '../capture/connection';
import { Button } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { type Option, Picker, TextField } from '../ui/Fields';
import { useAttempt } from '../ui/use-attempt';

type Way = 'link' | 'find' | 'wait' | 'raw';

const WAYS: Option<Way>[] = [
  { value: 'link', name: 'A link or a network camera' },
  { value: 'find', name: 'A sender on the local network, by name' },
  { value: 'wait', name: 'A sender that calls this machine' },
  { value: 'raw', name: 'A program that sends raw OpenCV frames' },
];

const LISTEN_HINTS = {
  wait: 'HOST:PORT. Left empty, every interface, on port 51000 if it is free. You get a link for the sender.',
  raw: 'The raw protocol has no encryption and no password. Left empty, only programs on this machine can send.',
};

export function ReceiveDialog({ pasted, onClose }: { pasted: string; onClose(): void }): ReactElement {
  const [way, setWay] = useState<Way>('link');
  const [link, setLink] = useState(pasted);
  const [listen, setListen] = useState('');
  const [senders, setSenders] = useState<ListedSender[] | null>(null);
  const [index, setIndex] = useState(0);
  const [key, setKey] = useState('');
  const { busy, problem, attempt } = useAttempt();
  const look = (): void =>
    attempt(async () => {
      setSenders(await ask('findSenders'));
      setIndex(0);
    });
  const start = (): Promise<void> => {
    if (way === 'link') return ask('receive', link);
    return way === 'find'
      ? ask('receiveFound', { index, key })
      : ask('awaitSender', { raw: way === 'raw', listen });
  };
  const incomplete = (way === 'link' && link.trim() === '') || (way === 'find' && !senders?.[index]);
  return (
    <Dialog
      title="Receive"
      className="stream-dialog"
      onClose={onClose}
      onSubmit={() => !busy && attempt(() => start().then(onClose))}
      footer={
        <>
          <Button onClick={onClose}>Cancel</Button>
          <Button primary type="submit" disabled={incomplete}>
            {way === 'link' || way === 'find' ? 'Watch' : 'Wait for a sender'}
          </Button>
        </>
      }
    >
      <Picker<Way> label="From" value={way} options={WAYS} onChange={setWay} />
      {way === 'link' && (
        <TextField
          label="Link"
          hint="A capstan:// link, or a camera's rtsp://, srt:// or http:// address."
          value={link}
          onChange={setLink}
          autoFocus
        />
      )}
      {way === 'find' && (
        <>
          <div className="row">
            <Button icon={Search} onClick={look}>
              Look for senders
            </Button>
            <span className="hint" role="status">
              {busy
                ? 'Looking…'
                : senders?.length === 0 && 'None found. A sender is listed only if it chooses to be.'}
            </span>
          </div>
          {senders && senders.length > 0 && (
            <SenderList senders={senders} index={index} onChoose={setIndex} />
          )}
          {senders?.[index]?.needsKey && (
            <TextField
              label="Key"
              hint="The 32 digits and letters at the end of the sender's link."
              value={key}
              onChange={setKey}
            />
          )}
        </>
      )}
      {(way === 'wait' || way === 'raw') && (
        <TextField label="Listen on" hint={LISTEN_HINTS[way]} value={listen} onChange={setListen} />
      )}
      {problem}
    </Dialog>
  );
}

function SenderList({
  senders,
  index,
  onChoose,
}: {
  senders: ListedSender[];
  index: number;
  onChoose(index: number): void;
}): ReactElement {
  return (
    <div className="peer-list" role="radiogroup" aria-label="Senders">
      {senders.map(({ name, address, needsKey }, at) => (
        <label key={at}>
          <input type="radio" name="sender" checked={at === index} onChange={() => onChoose(at)} />
          <span className="peer-name">{name}</span>
          <span className="hint">{address}</span>
          {needsKey ? (
            <Lock size={16} role="img" aria-label="needs its key" />
          ) : (
            <LockOpen size={16} role="img" aria-label="open to all" />
          )}
        </label>
      ))}
    </div>
  );
}
