import { USUAL_BREAK_KEY } from '@shared/mci/screen';

/** Tells each key as Windows numbers it, for `break`. Returns the function that stops listening. */
export function listenForKeys(listener: (virtualKey: number) => void): () => void {
  // `keyCode` is deprecated, but it is exactly the virtual-key code.
  const onKeyDown = ({ key, keyCode, ctrlKey }: KeyboardEvent): void => {
    const breaks = ctrlKey && ['Pause', 'Cancel', 'c'].includes(key) && !String(getSelection());
    if (breaks || (keyCode > 0 && keyCode < 255)) listener(breaks ? USUAL_BREAK_KEY : keyCode);
  };
  window.addEventListener('keydown', onKeyDown);
  return () => window.removeEventListener('keydown', onKeyDown);
}
