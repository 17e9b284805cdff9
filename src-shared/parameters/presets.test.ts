import { expect, test } from 'vitest';
import { DEFAULT_PARAMETERS, PARAMETER_GROUPS, parseSetting } from './parameters';
import { CAPTUREPARMS_FIELDS } from './captureparms-fields';
import { BUILT_IN_PRESETS, formatPreset, parsePreset } from './presets';

test('a saved preset reads back the same', () => {
  const parameters = { ...DEFAULT_PARAMETERS, vKeyAbort: 0x1b, title: ' "Él" ; #1\\n\n', soundOffsetMs: -40 };
  expect(parsePreset(formatPreset(parameters))).toEqual(parameters);
});

test.each([
  'wTimeLimit=5\nfYield=false',
  '[Capture]\r\n; mine\r\n\r\n\tWTIMELIMIT = 5   # seconds\r\nfyield = NO\r\n',
  'wTimeLimit = "0x5"\rfYield = 0',
  '{"version": 1, "wtimelimit": 5, "fYield": false}',
])('a preset as people write it: %j', (text) => {
  expect(parsePreset(text)).toEqual({ wTimeLimit: 5, fYield: false });
});

test.each([
  ['\ndwIndexSize = 12', /line 2: dwIndexSize cannot be "12".*1800 to 324000, or 0/],
  ['wPercentDropForError = 1,5', /from 0 to 100/],
  ['TimeLimit = 4', /Did you mean wTimeLimit/],
  ['fYield', /line 1: there is no "="/],
  ['fYield = 1\nfYield = 0', /set twice/],
  ['version = 2\nfYield = 1', /version is 2/],
  ['# nothing', /sets nothing/],
  ['{"fYield": ', /not valid JSON/],
])('%j is refused by name', (text, message) => {
  expect(() => parsePreset(text)).toThrow(message);
});

test('the Video for Windows defaults are the documented ones', () => {
  expect(BUILT_IN_PRESETS.find(({ shortName }) => shortName === 'vfw')!.parameters).toMatchObject({
    dwRequestMicroSecPerFrame: 66_667,
    dwIndexSize: 34_952,
    wPercentDropForError: 10,
    ...parseSetting('vKeyAbort', 'Escape'),
    fAbortLeftMouse: true,
    fAbortRightMouse: true,
    fYield: false,
    wStepCaptureAverageFrames: 5,
  });
});

test('the dialog’s groups hold all of CAPTUREPARMS', () => {
  expect(Object.values(PARAMETER_GROUPS).flat()).toEqual(
    expect.arrayContaining(Object.keys(CAPTUREPARMS_FIELDS)),
  );
});
