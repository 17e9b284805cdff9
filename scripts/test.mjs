import { setUp } from './setup/index.mjs';
import { main } from './setup/run.mjs';
import { ensureTestTools } from './setup/test-tools.mjs';
import { conclude, runPlaywright, runVitest } from './test-runners.mjs';

await main(async () => {
  ensureTestTools();
  await setUp({ window: true, testing: true });
  return conclude([runVitest([]), runPlaywright([])]);
});
