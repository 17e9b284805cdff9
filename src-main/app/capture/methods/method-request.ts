import { type Method, type MethodNumberName, readNumber } from '@shared/capture/methods';
import { rateFromDecimal } from '@shared/media/frame-rate';
import { parseStartTime, type StartRule } from '@shared/recording/start-rule';
import type { MethodRequest } from '../../../recording/methods';

/** What the window's fields ask of a recording. */
export function requestOf(method: Method): Partial<MethodRequest> {
  const times = (name: MethodNumberName, unit: number): number | undefined => {
    const value = readNumber(method, name);
    return value && value * unit;
  };
  switch (method.name) {
    case 'time-lapse':
      return {
        everySeconds: readNumber(method, 'everySeconds'),
        playRate: rateFromDecimal(readNumber(method, 'lapseRate')!),
        averageOf: readNumber(method, 'averageOf'),
        durationSeconds: times('lapseHours', 3600),
      };
    case 'unattended':
      return {
        start: startOf(method),
        durationSeconds: times('stopMinutes', 60),
        limitBytes: times('stopMegabytes', 1e6),
        signalLossSeconds: readNumber(method, 'signalLossSeconds'),
      };
    default:
      return {};
  }
}

/** The field that says how much is to be held from before a recording, where the method has one. */
export function backlogFieldOf({ name, start }: Method): MethodNumberName | null {
  if (name === 'pre-record') return 'preRecordSeconds';
  return name === 'unattended' && (start === 'motion' || start === 'sound') ? 'leadSeconds' : null;
}

function startOf(method: Method): StartRule | undefined {
  const on = method.start;
  if (on === 'now') return undefined;
  if (on === 'countdown') return { on, seconds: readNumber(method, 'countdownSeconds')! };
  if (on === 'time') return { on, atMs: parseStartTime(method.startAt) };
  return { on, sensitivity: readNumber(method, 'sensitivity')! };
}
