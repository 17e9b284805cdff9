import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The folders of src-main. Each may import only those after it. */
const LAYERS = [
  'app',
  'cli',
  'mci',
  'stream',
  'recording',
  'export',
  'playback',
  'devices',
  'pictures',
  'formats',
  'ffmpeg',
  'system',
];

const electron = { regex: '^electron($|/)', message: 'Only src-main/app may import electron.' };
const node = { regex: '^node:', message: 'This code runs where there is no Node.' };
const otherRuntime = { regex: '(^|/)src-(main|renderer)/', message: 'Share code through src-shared.' };
const tests = ['**/*.test.*'];

function forbidImports(files, patterns) {
  return { files: [files], ignores: tests, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const layerRules = LAYERS.slice(1).map((layer, index) =>
  forbidImports(`src-main/${layer}/**`, [
    electron,
    otherRuntime,
    {
      regex: `^(\\.\\./)+(${LAYERS.slice(0, index + 1).join('|')})/`,
      message: `Imports point down the layers: ${LAYERS.join(' > ')}.`,
    },
  ]),
);

export default tseslint.config(
  { ignores: ['out', 'dist', '.cache', 'native/build*', 'test-results'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { ignores: ['src-renderer/**', 'src-shared/**'], languageOptions: { globals: globals.node } },
  { files: ['bin/*.js', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src-*/**/*.{ts,tsx}'],
    ignores: tests,
    languageOptions: { parserOptions: { project: ['tsconfig.{main,renderer,shared}.json'] } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  { files: ['src-renderer/**/*.{ts,tsx}'], ...reactHooks.configs.flat.recommended },
  ...layerRules,
  forbidImports('src-shared/**', [electron, node, otherRuntime]),
  forbidImports('src-renderer/**/*.{ts,tsx}', [electron, node, otherRuntime]),
);
