import { setUp } from './setup/index.mjs';
import { main } from './setup/run.mjs';
import { ensureTestTools } from './setup/test-tools.mjs';
import { conclude, runPlaywright, runVitest } from './test-runners.mjs';

await main(async () => {
  ensureTestTools();
  await setUp({ window: true, testing: true });
  // Many tests wait on a camera's clock, so two runs share the machine well.
  const projects = (/** @type {string[]} */ ...names) => runVitest(names.map((name) => `--project=${name}`));
  const windows = runPlaywright([]);
  return conclude(
    await Promise.all([projects('unit', 'rigs'), windows, windows.then(() => projects('clips'))]),
  );
});
