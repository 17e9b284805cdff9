import type { ConsoleContract } from '@shared/mci/contracts';
import { connect } from '../ipc/connect';

export const { ready, useMain, send, ask } = connect<ConsoleContract>();
