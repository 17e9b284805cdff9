import { create } from 'zustand';
import { type Framing, type Stage, WHOLE_AND_FITTED } from '@shared/player/framing';
import type { PlayerContract } from '@shared/player/player-contract';
import { connect } from '../ipc/connect';

export const main = connect<PlayerContract>();
export const { useMain, send, ask } = main;

/** What only the page needs to know. */
interface PageState {
  dialog: 'export' | 'goTo' | 'address' | 'rectangles' | null;
  panel: 'sound' | 'properties' | null;
  framing: Framing;
  /** Null until there is a picture. */
  stage: Stage | null;
}

export const usePage = create<PageState>(() => ({
  dialog: null,
  panel: null,
  framing: WHOLE_AND_FITTED,
  stage: null,
}));

export function closeDialog(): void {
  usePage.setState({ dialog: null });
}

export function togglePanel(panel: PageState['panel']): void {
  usePage.setState((page) => ({ panel: page.panel === panel ? null : panel }));
}
