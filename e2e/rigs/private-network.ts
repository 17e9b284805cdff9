import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';

const ADDRESSES = ['10.77.0.1', '10.77.0.2'];

async function hold(command: string[]) {
  const holder = spawn(command[0]!, [...command.slice(1), 'sh', '-c', 'echo && exec cat']);
  const [said] = await Promise.race([once(holder.stdout, 'data'), once(holder.stderr, 'data')]);
  if (String(said).trim()) throw new Error(`No network namespace can be made: ${said}`);
  return holder;
}

const enter = ({ pid }: ChildProcess) => [
  'nsenter',
  '--target',
  String(pid),
  '--user',
  '--net',
  '--preserve-credentials',
];

/** Two machines and a cable, as network namespaces. Nothing that is sent there reaches a real network. */
export async function privateNetwork() {
  const first = await hold(['unshare', '--user', '--map-root-user', '--net']);
  const holders = [first, await hold([...enter(first), 'unshare', '--net'])];
  const ip = (holder: ChildProcess, line: string) =>
    execFileSync('nsenter', [...enter(holder).slice(1), 'ip', ...line.split(' ')]);
  ip(first, `link add name cable type veth peer name cable netns ${holders[1]!.pid}`);
  const machines = holders.map((holder, index) => {
    for (const line of [
      'link set lo up',
      `address add ${ADDRESSES[index]}/24 dev cable`,
      'link set cable up',
      'route add default dev cable',
    ])
      ip(holder, line);
    /** `wrapper` goes before a command to run it there. */
    return { address: ADDRESSES[index]!, wrapper: enter(holder) };
  });
  return { a: machines[0]!, b: machines[1]!, close: () => holders.forEach((holder) => holder.kill()) };
}
