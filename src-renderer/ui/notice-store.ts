import { create } from 'zustand';
import type { Notice } from '@shared/ipc/contract';

const INFO_SHOWN_MS = 5000;
const MOST_SHOWN = 4;

export const useNotices = create<{ notices: Notice[] }>(() => ({ notices: [] }));

/** Warnings and errors stay until dismissed. */
export function showNotice(notice: Notice): void {
  useNotices.setState(({ notices }) => ({
    notices: [...notices.filter(({ text }) => text !== notice.text), notice].slice(-MOST_SHOWN),
  }));
  if (notice.level === 'info' || notice.passing) setTimeout(() => dismissNotice(notice), INFO_SHOWN_MS);
}

export function dismissNotice(notice: Notice): void {
  useNotices.setState(({ notices }) => ({ notices: notices.filter((other) => other !== notice) }));
}

export function dismissRefusals(): void {
  useNotices
    .getState()
    .notices.filter(({ refusal }) => refusal)
    .forEach(dismissNotice);
}
