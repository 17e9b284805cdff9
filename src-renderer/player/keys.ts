import { PLAYER_ACTIONS, type PlayerAction } from '@shared/player/actions';
import { togglePanel, useMain, usePage } from './connection';
import { perform } from './perform';

/** A tooltip's words for an action's key. */
export function shortcutOf(action: PlayerAction): string {
  return PLAYER_ACTIONS[action].key.replace(
    'CmdOrCtrl',
    navigator.userAgent.includes('Mac') ? 'Cmd' : 'Ctrl',
  );
}

export function onKeyDown(event: KeyboardEvent): void {
  const target = event.target as Element;
  if (document.querySelector('dialog[open]') || event.altKey) return;
  if (event.key === 'Escape' && usePage.getState().panel) return togglePanel(null);
  if (event.key === 'Escape' && useMain.getState().switches.fullScreen) return perform('fullScreen');
  const command = event.ctrlKey || event.metaKey;
  // A control that has the focus keeps the keys that it is worked by.
  const own =
    event.key === ' '
      ? target.matches('button, select')
      : /^(Arrow|Home|End)/.test(event.key) && target.matches('input, select, aside');
  if (own && !command) return;
  const name = event.key === ' ' ? 'Space' : event.key === '+' ? '=' : event.key.replace('Arrow', '');
  // Some keyboards need Shift for a digit or a sign.
  const shifted = event.shiftKey && /^[a-z]/i.test(name);
  const key = `${command ? 'CmdOrCtrl+' : ''}${shifted ? 'Shift+' : ''}${name.length === 1 ? name.toUpperCase() : name}`;
  const action = (Object.keys(PLAYER_ACTIONS) as PlayerAction[]).find(
    (candidate) => PLAYER_ACTIONS[candidate].key === key,
  );
  if (!action) return;
  event.preventDefault();
  perform(action);
}
