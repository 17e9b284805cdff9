import { Play, Undo2 } from 'lucide-react';
import { type CSSProperties, type ReactElement, useEffect } from 'react';
import { StillCanvas } from '../../picture/PictureCanvas';
import { Button } from '../../ui/Button';
import { Slider } from '../../ui/Fields';
import { send, useMain } from '../connection';
import { changeMethod, NumberField } from './method-fields';

export function StopMotionFields(): ReactElement {
  const film = useMain((state) => state.film);
  const onionSkin = useMain((state) => state.method.onionSkin);
  useFilmKeys();
  return (
    <>
      {!film && <NumberField name="filmRate" />}
      <div className="wider">
        <Slider
          label="Onion skin"
          min={0}
          max={100}
          step={5}
          value={onionSkin}
          shown={`${onionSkin}%`}
          onChange={(onionSkin) => changeMethod({ onionSkin })}
        />
      </div>
      <div className="row">
        <Button icon={Undo2} disabled={!film} onClick={() => send('undoFrame')}>
          Undo
        </Button>
        <Button icon={Play} disabled={!film} onClick={() => send('playFilm')}>
          Play so far
        </Button>
        <Button disabled={!film} onClick={() => send('newFilm')}>
          New film
        </Button>
        <Button onClick={() => send('chooseFilm')}>Open film…</Button>
      </div>
      <p className="hint whole-line" role="status">
        {film &&
          `${film.path.replace(/^.*[\\/]/, '')}: ${film.frames} ${film.frames === 1 ? 'frame' : 'frames'}, ${(film.frames / film.rate).toFixed(1)} s at ${Number(film.rate.toFixed(2))} fps. `}
        Space takes a frame, and Backspace takes one back.
      </p>
    </>
  );
}

/** The film's last frame, over the live picture and in the same place. */
export function OnionSkin({ style }: { style: CSSProperties | undefined }): ReactElement | null {
  const picture = useMain(({ method, film }) => (method.name === 'stop-motion' ? film?.last : null));
  const opacity = useMain((state) => state.method.onionSkin / 100);
  return picture && style ? (
    <StillCanvas className="onion-skin" picture={picture} style={{ ...style, opacity }} />
  ) : null;
}

/** Space is for the next frame even on a button or a picker, or the one after Undo would undo again. Enter works those. */
function useFilmKeys(): void {
  useEffect(() => {
    const press = (event: KeyboardEvent): void => {
      const command = ({ ' ': 'record', Backspace: 'undoFrame' } as const)[event.key as ' ' | 'Backspace'];
      if (!command || (event.target as Element).closest('dialog, input[type=text], input[type=checkbox]'))
        return;
      event.preventDefault();
      if (event.type === 'keydown' && !event.repeat) send(command);
    };
    const listening = new AbortController();
    for (const type of ['keydown', 'keyup'] as const)
      window.addEventListener(type, press, { signal: listening.signal });
    return () => listening.abort();
  }, []);
}
