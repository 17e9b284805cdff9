import './methods.css';
import type { ReactElement } from 'react';
import { type Method, METHODS, readNumber, RECORD_KEY, STARTS } from '@shared/capture/methods';
import { formatBytes } from '@shared/player/clip-text';
import { parseStartTime } from '@shared/recording/start-rule';
import { describeTimeLapse } from '@shared/recording/time-lapse';
import { Checkbox, type Option, Picker, TextField } from '../../ui/Fields';
import { send, useIsRecording, useMain } from '../connection';
import { deviceLabel } from '../device-label';
import { changeMethod, NumberField, problemOf } from './method-fields';
import { StopMotionFields } from './StopMotion';
import { TapeFields } from './Tape';

const optionsOf = <Key extends string>(table: Record<Key, string>): Option<Key>[] =>
  (Object.keys(table) as Key[]).map((value) => ({ value, name: table[value] }));

const FIELDS: Record<Exclude<Method['name'], 'plain'>, () => ReactElement> = {
  'pre-record': PreRecordFields,
  'time-lapse': TimeLapseFields,
  'stop-motion': StopMotionFields,
  several: SeveralFields,
  unattended: UnattendedFields,
  tape: TapeFields,
};

export function MethodPicker(): ReactElement {
  return (
    <Picker
      label="Method"
      value={useMain((state) => state.method.name)}
      options={optionsOf(METHODS)}
      disabled={useIsRecording()}
      onChange={(name) => changeMethod({ name })}
    />
  );
}

/** The chosen method's own settings. Plain recording has none. */
export function MethodBar(): ReactElement | null {
  const name = useMain((state) => state.method.name);
  const problem = useMain((state) => state.methodState.problem);
  if (name === 'plain') return null;
  const Fields = FIELDS[name];
  return (
    <section className="method-bar" aria-label={`${METHODS[name]} settings`}>
      <Fields />
      {problem && (
        <p className="error-text whole-line" role="alert">
          {problem}
        </p>
      )}
    </section>
  );
}

function Backlog(): ReactElement | null {
  const backlog = useMain((state) => state.methodState.backlog);
  const drained = useMain(
    ({ recording }) => recording !== null && !['ready', 'waiting'].includes(recording.phase),
  );
  if (!backlog || drained) return null;
  return (
    <p className="hint">
      Holding {Math.round(backlog.seconds)} s in {formatBytes(backlog.bytes)} of memory, of at most{' '}
      {formatBytes(backlog.limitBytes)}.
    </p>
  );
}

function PreRecordFields(): ReactElement {
  return (
    <>
      <NumberField name="preRecordSeconds" />
      <Backlog />
    </>
  );
}

function TimeLapseFields(): ReactElement {
  const method = useMain((state) => state.method);
  const frames = useMain(({ recording }) => recording && recording.captured + recording.inserted);
  let outlook = '';
  problemOf(() => {
    const hours = readNumber(method, 'lapseHours');
    outlook = describeTimeLapse(
      readNumber(method, 'everySeconds')!,
      readNumber(method, 'lapseRate')!,
      hours && hours * 3600,
    );
  });
  return (
    <>
      <NumberField name="everySeconds" />
      <NumberField name="lapseRate" />
      <NumberField name="averageOf" />
      <NumberField name="lapseHours" />
      <p className="hint">
        {frames === null
          ? `${outlook} It has no sound.`
          : `${frames} ${frames === 1 ? 'frame' : 'frames'} so far. The time below is the length of the film.`}
      </p>
    </>
  );
}

function SeveralFields(): ReactElement {
  const cameras = useMain((state) => state.cameras);
  const firstId = useMain((state) => state.camera.id);
  const others = useMain((state) => state.methodState.others);
  const recording = useIsRecording();
  const ticked = others.map(({ id }) => id);
  const unplugged = others.filter(({ id }) => !cameras.some((camera) => camera.id === id));
  const offered = [...cameras, ...unplugged].filter(({ id }) => id !== firstId);
  if (offered.length === 0)
    return <p className="hint">No other camera was found. Plug one in, and it appears here.</p>;
  return (
    <div className="row whole-line" role="group" aria-label="Together with">
      <span className="hint">Together with</span>
      {offered.map(({ id, name }) => (
        <Checkbox
          key={id}
          label={deviceLabel({ id, name }, cameras)}
          value={ticked.includes(id)}
          disabled={recording}
          onChange={(on) =>
            send('chooseOthers', on ? [...ticked, id] : ticked.filter((other) => other !== id))
          }
        />
      ))}
    </div>
  );
}

function UnattendedFields(): ReactElement {
  const { start, startAt, recordKey } = useMain((state) => state.method);
  const recording = useIsRecording();
  const triggered = start === 'motion' || start === 'sound';
  const timeProblem =
    start === 'time' && !recording && startAt !== '' && problemOf(() => parseStartTime(startAt));
  return (
    <>
      <div className="wider">
        <Picker
          label="Start"
          value={start}
          options={optionsOf(STARTS)}
          disabled={recording}
          onChange={(start) => changeMethod({ start })}
        />
      </div>
      {start === 'countdown' && <NumberField name="countdownSeconds" />}
      {start === 'time' && (
        <div className="wider">
          <TextField
            label="At"
            value={startAt}
            placeholder="18:30"
            maxLength={24}
            disabled={recording}
            onChange={(startAt) => changeMethod({ startAt })}
          />
        </div>
      )}
      {triggered && <NumberField name="sensitivity" />}
      {triggered && <NumberField name="leadSeconds" />}
      <NumberField name="stopMinutes" />
      <NumberField name="stopMegabytes" />
      <NumberField name="signalLossSeconds" />
      <div className="row whole-line">
        <Checkbox
          label={`${RECORD_KEY} works from any program`}
          value={recordKey}
          onChange={(recordKey) => changeMethod({ recordKey })}
        />
        <Backlog />
        {timeProblem && <p className="error-text">{timeProblem}</p>}
      </div>
    </>
  );
}
