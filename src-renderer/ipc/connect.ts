import type { z } from 'zod';
import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { Bridge, Contract, ResultOf } from '@shared/ipc/contract';
import { dismissRefusals, showNotice } from '../ui/notice-store';
import '../picture/picture-channel';

declare global {
  interface Window {
    capstan: Bridge;
  }
}

type Input<Schema> = z.input<Schema> extends void ? [] : [input: z.input<Schema>];

export interface Connection<C extends Contract> {
  /** Resolves once the state is there. Render nothing before. */
  ready: Promise<void>;
  useMain: UseBoundStore<StoreApi<C['state']>>;
  /** Runs a command. A failure is shown as a notice. */
  send<Name extends keyof C['commands'] & string>(name: Name, ...input: Input<C['commands'][Name]>): void;
  /** Runs a command for its result. A failure rejects, for the caller to show. */
  ask<Name extends keyof C['commands'] & string>(
    name: Name,
    ...input: Input<C['commands'][Name]>
  ): Promise<ResultOf<C, Name>>;
  /** Returns the function that stops listening. */
  on<Name extends keyof C['events'] & string>(
    name: Name,
    listener: (detail: C['events'][Name]) => void,
  ): () => void;
}

/** The page's end of an `AppWindow`. Call it once. */
export function connect<C extends Contract>(): Connection<C> {
  const useMain = create<C['state']>(() => ({}));
  const events = new EventTarget();
  const ready = new Promise<void>((resolve) =>
    window.capstan.connect((message) => {
      if (message.kind === 'notice') return showNotice(message.notice);
      if (message.kind === 'event')
        return void events.dispatchEvent(new CustomEvent(message.name, { detail: message.detail }));
      useMain.setState(message.changes);
      resolve();
    }),
  );
  const ask = async <Result>(name: string, input?: unknown): Promise<Result> => {
    const reply = await window.capstan.command(name, input);
    if (!reply.ok) throw new Error(reply.message);
    return reply.value as Result;
  };
  return {
    ready,
    useMain,
    ask: (name, ...input) => ask(name, input[0]),
    send(name, ...input) {
      dismissRefusals();
      ask(name, input[0]).catch((error: Error) =>
        showNotice({ level: 'error', text: error.message, refusal: true }),
      );
    },
    on(name, listener) {
      const forward = (event: Event): void => listener((event as CustomEvent).detail);
      events.addEventListener(name, forward);
      return () => events.removeEventListener(name, forward);
    },
  };
}
