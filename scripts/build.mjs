import { setUp } from './setup/index.mjs';
import { main } from './setup/run.mjs';

await main(() => setUp({ window: false }));
