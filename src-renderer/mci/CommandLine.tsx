import { CornerDownLeft } from 'lucide-react';
import { type KeyboardEvent, type ReactElement, useEffect, useRef, useState } from 'react';
import type { Completions } from '@shared/mci/messages';
import { Button } from '../ui/Button';
import { ask, send, useMain } from './connection';

const NOTHING: Completions = { from: 0, choices: [] };

/** Tab completes, the arrows go through the choices while there are any, and otherwise through the history. */
export function CommandLine(): ReactElement {
  const history = useMain((state) => state.history);
  const waiting = useMain((state) => state.running > 0);
  const [line, setLine] = useState('');
  const [{ from, choices }, setCompletions] = useState(NOTHING);
  const [chosen, setChosen] = useState(-1);
  const [recalled, setRecalled] = useState({ back: 0, draft: '' });
  const asked = useRef('');
  useEffect(
    () => document.getElementById(`choice-${chosen}`)?.scrollIntoView({ block: 'nearest' }),
    [chosen],
  );

  const show = (text: string, completing: boolean): void => {
    setLine(text);
    setChosen(-1);
    setCompletions(NOTHING);
    asked.current = completing ? text : '';
    if (asked.current)
      void ask('complete', text).then(
        (found) => asked.current === text && setCompletions(found),
        () => undefined,
      );
  };
  const type = (text: string): void => {
    show(text, true);
    setRecalled({ back: 0, draft: text });
  };
  const take = (place: number): void => type(`${line.slice(0, from)}${choices[place]!.text} `);
  const recall = (back: number): void => {
    if (back < 0 || back > history.length) return;
    show(back === 0 ? recalled.draft : history.at(-back)!, false);
    setRecalled({ ...recalled, back });
  };
  const submit = (): void => {
    if (line.trim() !== '') send('send', line);
    type('');
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.key === 'Tab' && !event.shiftKey && choices.length > 0) take(Math.max(0, chosen));
    else if (event.key === 'Enter' && chosen >= 0) take(chosen);
    else if (event.key === 'Escape') show(line, false);
    else if (step && choices.length > 0)
      setChosen(
        chosen < 0 && step < 0 ? choices.length - 1 : (chosen + step + choices.length) % choices.length,
      );
    else if (step) recall(recalled.back - step);
    else return;
    event.preventDefault();
  };

  return (
    <form
      className="command-line"
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      <ul
        id="choices"
        className="choices"
        role="listbox"
        aria-label="Completions"
        hidden={choices.length === 0}
      >
        {choices.map(({ text, help }, place) => (
          <li
            key={text}
            id={`choice-${place}`}
            role="option"
            aria-selected={place === chosen}
            onMouseDown={(event) => {
              event.preventDefault();
              take(place);
            }}
          >
            <code>{text}</code>
            <span className="hint">{help}</span>
          </li>
        ))}
      </ul>
      <div className="row">
        <input
          type="text"
          role="combobox"
          aria-label="Command"
          aria-controls="choices"
          aria-expanded={choices.length > 0}
          aria-autocomplete="list"
          aria-activedescendant={chosen >= 0 ? `choice-${chosen}` : undefined}
          autoFocus
          value={line}
          onChange={({ target }) => type(target.value)}
          onKeyDown={onKeyDown}
          onBlur={() => show(line, false)}
        />
        <Button primary icon={CornerDownLeft} type="submit">
          Send
        </Button>
      </div>
      <p className="hint" role="status">
        {waiting
          ? 'Waiting for a command to finish. Ctrl+C ends the wait.'
          : 'Tab completes. Up and Down bring back earlier commands.'}
      </p>
    </form>
  );
}
