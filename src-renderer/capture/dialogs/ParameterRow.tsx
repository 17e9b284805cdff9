import { type ChangeEvent, type ReactElement, useId } from 'react';
import { FIELDS, isInEffect, type ParameterName } from '@shared/parameters/parameters';
import type { ParameterDraft } from './parameter-draft';

/** One field of the table: plain words, the original name, the control, and its help or what is wrong with it. */
export function ParameterRow({
  name,
  draft,
  note,
}: {
  name: ParameterName;
  draft: ParameterDraft;
  note?: string;
}): ReactElement {
  const id = useId();
  const field = FIELDS[name];
  const problem = draft.problems[name];
  const inEffect = isInEffect(name, draft.values);
  const common = { id, 'aria-describedby': `${id}-help`, 'aria-invalid': problem !== undefined };
  const typed = {
    ...common,
    value: draft.texts[name],
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      draft.type(name, target.value),
  };
  const zero = field.kind === 'number' && field.zero ? `0: ${field.zero}.` : '';
  const needs = inEffect ? '' : `Used only with “${FIELDS[field.needs as ParameterName].label}”.`;
  return (
    <div className={`parameter ${field.kind}`}>
      <label htmlFor={id}>
        {field.label} <code>{name}</code>
      </label>
      <div className="parameter-control">
        {field.kind === 'switch' && (
          <input
            {...common}
            type="checkbox"
            checked={draft.values[name] === true}
            onChange={({ target }) => draft.type(name, String(target.checked))}
          />
        )}
        {field.kind === 'choice' && (
          <select {...typed}>
            {field.choices.map((choice) => (
              <option key={choice.value} value={choice.value}>
                {choice.name}
              </option>
            ))}
          </select>
        )}
        {field.kind !== 'switch' && field.kind !== 'choice' && <input {...typed} type="text" />}
        {field.kind === 'number' && <span className="hint unit">{field.unit}</span>}
      </div>
      <p id={`${id}-help`} className="hint">
        {problem ? (
          <span className="error-text" role="alert">
            {problem}
          </span>
        ) : (
          [field.help, zero, needs].filter(Boolean).join(' ')
        )}
        {note && <strong> {note}</strong>}
      </p>
    </div>
  );
}
