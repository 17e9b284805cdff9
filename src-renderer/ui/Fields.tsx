import { type ReactElement, type ReactNode, useId } from 'react';

// The browser's own controls: they already work by keyboard and with screen readers on every system.

interface FieldProps<Value> {
  label: string;
  value: Value;
  onChange(value: Value): void;
  disabled?: boolean;
  /** A line of explanation under the control. */
  hint?: ReactNode;
}

export interface Option<Value> {
  value: Value;
  name: string;
  disabled?: boolean;
  /** The heading that it is listed under. */
  group?: string;
}

function Field({
  id,
  label,
  hint,
  children,
}: {
  id: string;
  label: string;
  hint?: ReactNode;
  children: ReactNode;
}): ReactElement {
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children}
      {hint && (
        <p className="hint" id={`${id}-hint`}>
          {hint}
        </p>
      )}
    </div>
  );
}

function describedBy(id: string, hint: ReactNode): string | undefined {
  return hint ? `${id}-hint` : undefined;
}

export function Picker<Value extends string | number>({
  label,
  value,
  options,
  onChange,
  disabled,
  hint,
}: FieldProps<Value> & { options: readonly Option<Value>[] }): ReactElement {
  const id = useId();
  return (
    <Field id={id} label={label} hint={hint}>
      <select
        id={id}
        value={value}
        disabled={disabled}
        aria-describedby={describedBy(id, hint)}
        // A narrow box cuts the name short.
        title={options.find((option) => option.value === value)?.name}
        onChange={({ target }) =>
          onChange(options.find((option) => String(option.value) === target.value)!.value)
        }
      >
        {[...new Set(options.map(({ group }) => group))].map((group) => {
          const members = options
            .filter((option) => option.group === group)
            .map((option) => (
              <option key={option.value} value={option.value} disabled={option.disabled}>
                {option.name}
              </option>
            ));
          return group ? (
            <optgroup key={group} label={group}>
              {members}
            </optgroup>
          ) : (
            members
          );
        })}
      </select>
    </Field>
  );
}

export function TextField({
  label,
  value,
  onChange,
  disabled,
  hint,
  error,
  maxLength,
  autoFocus,
  placeholder,
}: FieldProps<string> & {
  placeholder?: string;
  error?: string | null;
  maxLength?: number;
  autoFocus?: boolean;
}): ReactElement {
  const id = useId();
  const note = error ? (
    <span className="error-text" role="alert">
      {error}
    </span>
  ) : (
    hint
  );
  return (
    <Field id={id} label={label} hint={note}>
      <input
        id={id}
        type="text"
        value={value}
        disabled={disabled}
        maxLength={maxLength}
        placeholder={placeholder}
        data-autofocus={autoFocus || undefined}
        aria-invalid={Boolean(error)}
        aria-describedby={describedBy(id, note)}
        onChange={({ target }) => onChange(target.value)}
      />
    </Field>
  );
}

export function Slider({
  label,
  value,
  onChange,
  disabled,
  hint,
  min,
  max,
  step = 1,
  shown = String(value),
}: FieldProps<number> & { min: number; max: number; step?: number; shown?: string }): ReactElement {
  const id = useId();
  return (
    <Field id={id} label={label} hint={hint}>
      <div className="slider">
        <input
          id={id}
          type="range"
          {...{ min, max, step, value, disabled }}
          aria-valuetext={shown}
          aria-describedby={describedBy(id, hint)}
          onChange={({ target }) => onChange(target.valueAsNumber)}
        />
        <span className="figure" aria-hidden>
          {shown}
        </span>
      </div>
    </Field>
  );
}

export function Checkbox({ label, value, onChange, disabled, hint }: FieldProps<boolean>): ReactElement {
  const id = useId();
  return (
    <div className="checkbox">
      <input
        id={id}
        type="checkbox"
        checked={value}
        disabled={disabled}
        aria-describedby={describedBy(id, hint)}
        onChange={({ target }) => onChange(target.checked)}
      />
      <label htmlFor={id}>{label}</label>
      {hint && (
        <p className="hint" id={`${id}-hint`}>
          {hint}
        </p>
      )}
    </div>
  );
}
