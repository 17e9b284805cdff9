interface Described<Value> {
  label: string;
  help: string;
  default: Value;
  /** The switch that must be on for this field to have any effect. */
  needs?: string;
}

export interface SwitchField extends Described<boolean> {
  kind: 'switch';
}

export interface NumberField extends Described<number> {
  kind: 'number';
  min: number;
  max: number;
  unit?: string;
  /** What 0 stands for, where it is allowed although below `min`. */
  zero?: string;
  even?: boolean;
}

export interface ChoiceField<Value extends string | number = string | number> extends Described<Value> {
  kind: 'choice';
  choices: readonly { value: Value; name: string; alias?: string }[];
}

export interface TextField extends Described<string> {
  kind: 'text';
  maxLength: number;
}

/** A Windows virtual-key code; 0 is none. */
export interface KeyField extends Described<number> {
  kind: 'key';
}

export type Field = SwitchField | NumberField | ChoiceField | TextField | KeyField;

export type ValueOf<F> = F extends { choices: readonly { value: infer Value }[] }
  ? Value
  : F extends { kind: 'switch' }
    ? boolean
    : F extends { kind: 'text' }
      ? string
      : number;
