import { readdirSync, readFileSync } from 'node:fs';

const CLOCK_TICKS_PER_SECOND = 100;

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** "12.3 (11.9–13.0)": the median and the spread. */
export function summary(values: number[], digits = 2) {
  const [middle, low, high] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(digits),
  );
  return values.length > 1 ? `${middle} (${low}–${high})` : `${middle}`;
}

/** Prints one result. A miss is printed, never thrown: timing is too noisy to fail a run. */
export function result(what: string, figures: string, target: string, met: boolean) {
  process.stdout.write(`${met ? 'met   ' : 'MISSED'}  ${what}: ${figures}  [target: ${target}]\n`);
}

/** CPU seconds and memory of a process and all its descendants, from /proc. Shared pages are counted once. */
export function treeUsage(root: number) {
  const processes = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => ({
      pid: Number(pid),
      fields: read(`/proc/${pid}/stat`)
        .replace(/^.*\) /s, '')
        .split(' ')
        .map(Number),
    }));
  const family = processes.filter(({ pid }) => pid === root);
  for (const { pid } of family) family.push(...processes.filter(({ fields }) => fields[1] === pid));
  const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
  const kilobytes = family.map(({ pid }) =>
    Number(/^Pss:\s+(\d+)/m.exec(read(`/proc/${pid}/smaps_rollup`))?.[1] ?? 0),
  );
  return {
    // Its own user and system time, and that of the children it has waited for.
    cpuSeconds: sum(family.flatMap(({ fields }) => fields.slice(11, 15))) / CLOCK_TICKS_PER_SECOND,
    megabytes: sum(kilobytes) / 1024,
  };
}

function read(path: string) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
