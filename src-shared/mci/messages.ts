/** The answer to one command string. */
export interface Answer {
  /** 0, or Windows' error number. */
  code: number;
  /** Empty after an error. */
  reply: string;
  /** The cause and the remedy, when `code` is not 0. */
  error?: string;
}

export type Ending = 'successful' | 'superseded' | 'aborted' | 'failure';

export interface Notification {
  notify: Ending;
  /** The alias. */
  device: string;
}

export interface OpenDevice {
  id: number;
  alias: string;
  type: string;
  mode: string;
}

export interface Completions {
  /** Where in the line a choice replaces what was typed. */
  from: number;
  choices: { text: string; help: string }[];
}
