import { setUp } from './setup/index.mjs';
import { main } from './setup/run.mjs';
import { ensureTestTools } from './setup/test-tools.mjs';
import { conclude, runPlaywright, runVitest } from './test-runners.mjs';

await main(async () => {
  ensureTestTools();
  await setUp({ window: true, testing: true });
  // Most tests wait on a camera's clock, so the two runners share the machine well.
  return conclude(await Promise.all([runVitest([]), runPlaywright([])]));
});
