import type { Showing } from '@shared/mci/screen';
import { MAX_PICTURE_SIDE } from '@shared/media/picture-format';
import type { Rect } from '@shared/player/framing';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import { planFlags } from '../../language/parse';
import {
  area,
  choice,
  choiceOrNumber,
  type Command,
  type Commands,
  type Effect,
  type Flag,
  type Flags,
  item,
  type Items,
  number,
  plain,
  rectangle,
  refused,
  text,
} from '../../language/table';
import type { Display } from './display';
import { areaIn } from './picture-device';
import { whole } from './pixels';

interface WithDisplay {
  readonly display: Display;
}

/** ShowWindow's states, and whether each takes the focus. Null keeps the state, unless it is hidden. */
const STATES: Record<string, [Showing | null, boolean]> = {
  show: [null, true],
  'no action': [null, false],
  'show na': [null, false],
  hide: ['hidden', false],
  normal: ['normal', true],
  'show normal': ['normal', true],
  restore: ['normal', true],
  'no activate': ['normal', false],
  'show noactivate': ['normal', false],
  minimize: ['minimized', false],
  minimized: ['minimized', false],
  iconic: ['minimized', false],
  'show minimized': ['minimized', false],
  'show min noactive': ['minimized', false],
  maximized: ['maximized', true],
  'show maximized': ['maximized', true],
};
const WS_POPUP = 0x80000000;
const WS_CHILD = 0x40000000;
const OWN_WINDOW = 'Capstan draws only in a window of its own.';

export const OPEN_FLAGS: Flags<unknown> = {
  style: choiceOrNumber(
    ['overlapped', 'popup', 'child'],
    '`popup` has no frame. `child` is refused.',
    () => () => null,
  ),
  parent: number('Only 0, the desktop.'),
  nostatic: plain('Windows accepts it, and on a true-colour screen it means nothing.'),
};

/** Whether the flags of `open` ask for a window with a frame. */
export function isFramed(args: Arguments): boolean {
  const style = args.values.get('style');
  const has = (word: string, bit: number): boolean =>
    style === word || (typeof style === 'number' && !!(style & bit));
  if (args.number('parent') || has('child', WS_CHILD)) fail('UNSUPPORTED_FUNCTION', OWN_WINDOW);
  return !has('popup', WS_POPUP);
}

/** A flag's change, after which the window is brought up to date. */
export function redrawing(display: Display, change: () => unknown): Effect {
  return async () => {
    await change();
    await display.changed();
  };
}

/** A rectangle on the desktop or in the window. A width or height of 0 stays as it is. */
function placed(given: Rect, now: Rect): Rect {
  const side = (length: number): number => within(length, 1, MAX_PICTURE_SIDE, 'A width or height');
  const corner = (place: number): number => within(place, -32_768, 32_767, 'A corner');
  return {
    x: corner(given.x),
    y: corner(given.y),
    width: side(given.width || now.width),
    height: side(given.height || now.height),
  };
}

function region(
  help: string,
  plan: (display: Display, given: Rect | undefined, args: Arguments) => () => unknown,
): Flag<WithDisplay> {
  return area<WithDisplay>(help, ({ display }, given, args) =>
    redrawing(display, plan(display, given ?? args.rectangle('at'), args)),
  );
}

function moveWindow(display: Display, given: Rect | undefined): () => void {
  const bounds = given ? placed(given, display.place.bounds) : display.firstBounds;
  const hidden = given && display.place.showing === 'hidden';
  return () => void (display.place = { bounds, showing: hidden ? 'hidden' : 'normal' });
}

const PUT: Command<WithDisplay> = {
  help: 'Sets rectangles, each as left, top, width and height. With no rectangle, the whole.',
  flags: {
    video: region('The part of the incoming picture that is taken.', ({ buffer }, given) => {
      const video = areaIn(buffer.size, given);
      return () => (buffer.video = video);
    }),
    frame: region('Where in the frame buffer it goes.', ({ buffer }, given) => {
      const frame = areaIn(buffer.size, given);
      return () => (buffer.frame = frame);
    }),
    source: region('The part of the frame buffer that is shown.', (display, given) => {
      const source = areaIn(display.buffer.size, given);
      return () => (display.source = source);
    }),
    destination: region('Where in the window it is shown.', (display, given) => {
      const destination = given ? placed(given, display.shownAt) : null;
      return () => (display.destination = destination);
    }),
    window: region(
      'The window on the desktop. With no rectangle it is shown at its first size.',
      (display, given, args) => moveWindow(display, args.rectangle('client') ?? given),
    ),
    client: area('With `window`: the same, since rectangles leave out the frame of the window.'),
    at: rectangle('The rectangle, where it does not follow its region.'),
  },
};

const written = ({ x, y, width, height }: Rect): string => `${x} ${y} ${width} ${height}`;

function where(
  help: string,
  now: (display: Display) => Rect,
  most = ({ buffer }: Display) => whole(buffer.size),
): Items<WithDisplay>[string] {
  return item<WithDisplay>(help, ({ display }, args) => written((args.has('max') ? most : now)(display)));
}

const WINDOW_FLAGS: Flags<WithDisplay> = {
  handle: choiceOrNumber<WithDisplay>(
    ['default'],
    'Only `default`, or its own handle.',
    ({ display }, handle) =>
      handle === 'default' || handle === 0 || handle === display.handle
        ? () => null
        : fail('UNSUPPORTED_FUNCTION', OWN_WINDOW),
  ),
  text: text<WithDisplay>('The title.', ({ display }, title) =>
    redrawing(display, () => (display.title = title)),
  ),
  at: rectangle<WithDisplay>('As `put window at`.', ({ display }, given) =>
    redrawing(display, moveWindow(display, given)),
  ),
  fixed: plain<WithDisplay>('Shows the source at its own size.', ({ display }, _, args) => {
    args.oneOf('fixed', 'stretch');
    return redrawing(display, () => (display.stretches = false));
  }),
  stretch: plain<WithDisplay>('Stretches it over the destination. This is the default.', ({ display }) =>
    redrawing(display, () => (display.stretches = true)),
  ),
  state: choice<WithDisplay>(Object.keys(STATES), 'As ShowWindow has them.', ({ display }, state) => () => {
    const [showing, focus] = STATES[state]!;
    return display.show(
      showing ?? (display.place.showing === 'hidden' ? 'normal' : display.place.showing),
      focus,
    );
  }),
};

const redraw = ({ display }: WithDisplay): Effect => redrawing(display, () => null);

export const WINDOW_COMMANDS: Commands<WithDisplay> = {
  window: {
    help: 'Changes the window.',
    flags: WINDOW_FLAGS,
    plan: (device, args) => planFlags('window', WINDOW_FLAGS, { display: device.display }, args),
  },
  put: PUT,
  where: {
    help: 'Answers with a rectangle.',
    flags: { max: plain('The largest that it can be.') },
    items: {
      video: where('Of the incoming picture.', ({ buffer }) => buffer.video),
      frame: where('In the frame buffer, where it goes.', ({ buffer }) => buffer.frame),
      source: where('In the frame buffer, what is shown.', ({ source }) => source),
      destination: where(
        'In the window.',
        ({ shownAt }) => shownAt,
        ({ place }) => whole(place.bounds),
      ),
      window: where(
        'On the desktop.',
        ({ place }) => place.bounds,
        () => whole({ width: MAX_PICTURE_SIDE, height: MAX_PICTURE_SIDE }),
      ),
      ...refused('The window has no selection box.', 'selbox'),
    },
  },
  update: {
    help: 'Draws the window again.',
    flags: {
      at: rectangle('It is drawn whole in any case.'),
      paint: plain('The same.'),
      hdc: number('Only 0, the window itself.'),
    },
    plan(device, args) {
      if (args.number('hdc')) fail('UNSUPPORTED_FUNCTION', OWN_WINDOW);
      args.has('at');
      args.has('paint');
      return redraw(device);
    },
  },
  realize: {
    help: 'Draws the window again. A true-colour screen has no palette to realize.',
    flags: { background: plain('The same.'), normal: plain('The same.') },
    plan(device, args) {
      args.oneOf('background', 'normal');
      return redraw(device);
    },
  },
};

export const WINDOW_STATUS: Items<WithDisplay> = {
  stretch: item('Whether the source is stretched.', ({ display }) => display.stretches),
  'window handle': item('The native handle of the window.', async ({ display }) => {
    if (display.handle === null) await display.changed(false, true);
    return display.handle ?? fail('NO_WINDOW', 'There is no display, so the window has no handle.');
  }),
  'window visible': item('Whether it is not hidden.', ({ display }) => display.place.showing !== 'hidden'),
  'window minimized': item(
    'Whether it is minimized.',
    ({ display }) => display.place.showing === 'minimized',
  ),
  'window maximized': item(
    'Whether it is maximized.',
    ({ display }) => display.place.showing === 'maximized',
  ),
};
