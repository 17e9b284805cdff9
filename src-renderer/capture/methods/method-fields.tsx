import type { ReactElement } from 'react';
import {
  type Method,
  METHOD_NUMBERS,
  type MethodNumberName,
  numberText,
  readNumber,
} from '@shared/capture/methods';
import { messageOf } from '@shared/errors';
import { TextField } from '../../ui/Fields';
import { send, useIsRecording, useMain } from '../connection';

/** Shown at once, so that a control never lags behind the hand. */
export function changeMethod(changes: Partial<Method>): void {
  const method = { ...useMain.getState().method, ...changes };
  useMain.setState({ method });
  send('setMethod', method);
}

/** The message of what `check` throws; null when it passes. */
export function problemOf(check: () => unknown): string | null {
  try {
    check();
    return null;
  } catch (error) {
    return messageOf(error);
  }
}

export function NumberField({ name }: { name: MethodNumberName }): ReactElement {
  const method = useMain((state) => state.method);
  const { label, min, max, usual } = METHOD_NUMBERS[name];
  return (
    <TextField
      label={label}
      value={numberText(method, name)}
      placeholder={usual === undefined ? 'No limit' : undefined}
      maxLength={12}
      disabled={useIsRecording()}
      error={problemOf(() => readNumber(method, name)) && `${min} to ${max}`}
      onChange={(text) => changeMethod({ numbers: { ...method.numbers, [name]: text } })}
    />
  );
}
