import { useState } from 'react';
import {
  allowedValues,
  type CaptureParameters,
  FIELDS,
  findConflict,
  formatValue,
  type ParameterName,
  PARAMETER_NAMES,
  parseValue,
} from '@shared/parameters/parameters';
import { ask, useMain } from '../connection';

export interface ParameterDraft {
  /** As typed. */
  texts: Record<ParameterName, string>;
  /** The saved parameters, with every change that is valid. */
  values: CaptureParameters;
  problems: Partial<Record<ParameterName, string>>;
  type(name: ParameterName, text: string): void;
  take(parameters: Partial<CaptureParameters>): void;
  /** Null while there is a problem. */
  apply: (() => Promise<void>) | null;
}

const asTexts = (parameters: Partial<CaptureParameters>): Partial<ParameterDraft['texts']> =>
  Object.fromEntries(
    Object.entries(parameters).map(([name, value]) => [name, formatValue(name as ParameterName, value)]),
  );

/** Parameters being edited, checked as they are typed by the same rules as presets and `--set`. */
export function useParameterDraft(): ParameterDraft {
  const saved = useMain((state) => state.parameters);
  const [texts, setTexts] = useState(() => asTexts(saved) as ParameterDraft['texts']);
  const values = { ...saved };
  const problems: ParameterDraft['problems'] = {};
  for (const name of PARAMETER_NAMES) {
    const value = parseValue(name, texts[name]);
    if (value === undefined) problems[name] = `${FIELDS[name].label} must be ${allowedValues(name)}.`;
    else Object.assign(values, { [name]: value });
  }
  const conflict = findConflict(values);
  if (conflict) problems[conflict.name] ??= `${FIELDS[conflict.name].label} ${conflict.problem}.`;
  return {
    texts,
    values,
    problems,
    type: (name, text) => setTexts((before) => ({ ...before, [name]: text })),
    take: (parameters) => setTexts((before) => ({ ...before, ...asTexts(parameters) })),
    apply: Object.keys(problems).length > 0 ? null : () => ask('setParameters', values),
  };
}
