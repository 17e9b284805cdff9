import type { CaptureContract } from '@shared/capture/contract';
import { connect } from '../ipc/connect';

export const { ready, useMain, send, ask, on } = connect<CaptureContract>();

export function useIsRecording(): boolean {
  return useMain((state) => state.recording !== null);
}
