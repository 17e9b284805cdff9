import './console.css';
import { Eraser, FileTerminal, FolderOpen, CircleStop } from 'lucide-react';
import { type ReactElement, useEffect, useRef } from 'react';
import { Button, IconButton } from '../ui/Button';
import { CommandLine } from './CommandLine';
import { send, useMain } from './connection';
import { listenForKeys } from './listen-for-keys';

export { ready } from './connection';

const EXAMPLE = [
  'open new type waveaudio alias memo',
  'record memo to 3000 wait',
  'play memo from 0 notify',
  'save memo memo.wav',
];

export function ConsoleWindow(): ReactElement {
  const folder = useMain((state) => state.folder);
  useEffect(() => listenForKeys((key) => useMain.getState().running > 0 && send('key', key)), []);
  return (
    <main className="console">
      <h1 className="visually-hidden">MCI Console</h1>
      <div className="console-bar row">
        <Button icon={FileTerminal} onClick={() => send('runScript')}>
          Run script…
        </Button>
        <Button icon={FolderOpen} onClick={() => send('chooseFolder')}>
          Folder…
        </Button>
        <span className="console-folder hint" title={`Relative paths start in ${folder}`}>
          {folder}
        </span>
        <IconButton icon={Eraser} label="Clear the log" onClick={() => send('clear')} />
      </div>
      <Log />
      <Devices />
      <CommandLine />
    </main>
  );
}

function Log(): ReactElement {
  const log = useMain((state) => state.log);
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => void element.current?.scrollTo(0, element.current.scrollHeight), [log]);
  return (
    <div ref={element} className="console-log" role="log" aria-label="Commands and answers" tabIndex={0}>
      {log.length === 0 && (
        <div className="console-welcome">
          <p>Type an MCI command below. These record three seconds of sound, play them and save them:</p>
          <pre>{EXAMPLE.join('\n')}</pre>
        </div>
      )}
      {log.map(({ serial, kind, text }) => (
        <p key={serial} className={`log-${kind}`}>
          {kind === 'notification' && <span className="log-tag">notify</span>}
          {text}
        </p>
      ))}
    </div>
  );
}

function Devices(): ReactElement {
  const devices = useMain((state) => state.devices);
  return (
    <section className="console-devices" aria-labelledby="devices">
      <h2 id="devices">Open devices</h2>
      {devices.length === 0 && <p className="hint">None yet.</p>}
      <ul>
        {devices.map(({ id, alias, type, mode }) => (
          <li key={id} className="row">
            <div>
              <strong>{alias}</strong>
              <p className="hint">
                {type} · <span className={`mode-${mode}`}>{mode}</span>
              </p>
            </div>
            <IconButton
              icon={CircleStop}
              label={`Stop ${alias}`}
              disabled={!/playing|recording|paused/.test(mode)}
              onClick={() => send('send', `stop "${alias.replaceAll('"', '""')}"`)}
            />
          </li>
        ))}
      </ul>
    </section>
  );
}
