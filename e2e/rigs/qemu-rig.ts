/** Debian's own kernel under qemu, with its vivid driver as /dev/video0. It runs this machine's Node and this checkout. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { INITRAMFS, KERNEL } from '../../scripts/setup/kernel.mjs';
import { until } from '../support/cli';

export class QemuRig {
  /** The one folder that the guest can write to. It has the same path there. */
  readonly folder = mkdtempSync(join(tmpdir(), 'capstan-qemu-'));
  private readonly qemu: ChildProcess;
  private console = '';

  constructor() {
    const machine = [
      '-accel',
      'tcg',
      '-cpu',
      'max',
      '-m',
      '1536',
      '-nic',
      'none',
      '-nodefaults',
      '-no-reboot',
    ];
    const boot = [
      '-kernel',
      KERNEL,
      '-initrd',
      INITRAMFS,
      '-append',
      `console=ttyS0 quiet panic=-1 mitigations=off shared=${this.folder}`,
    ];
    const shares = [
      ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
      ...['-virtfs', `local,path=${this.folder},mount_tag=out,security_model=none`],
    ];
    this.qemu = spawn('qemu-system-x86_64', [
      ...machine,
      '-display',
      'none',
      '-serial',
      'stdio',
      ...boot,
      ...shares,
    ]);
    for (const stream of [this.qemu.stdout, this.qemu.stderr])
      stream!.on('data', (text) => (this.console += text));
  }

  /** Runs Node in the guest, one job at a time. The exit code is the job's own; qemu's says nothing of it. */
  async node(args: string[]) {
    const path = (name: string): string => join(this.folder, name);
    const quoted = [process.execPath, ...args].map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
    rmSync(path('code'), { force: true });
    writeFileSync(
      path('next'),
      `export PATH=/usr/bin:/bin HOME="$PWD" CAPSTAN_HOME="$PWD/home"\nexec ${quoted}\n`,
    );
    renameSync(path('next'), path('job'));
    await until(
      () => existsSync(path('code')) || this.qemu.exitCode !== null,
      'the guest to finish its job',
      280_000,
    );
    if (!existsSync(path('code'))) throw new Error(`The guest stopped:\n${this.console}`);
    const read = (name: string): string => readFileSync(path(name), 'utf8');
    return { code: Number(read('code')), stdout: read('stdout'), stderr: read('stderr') };
  }

  async close(): Promise<void> {
    if (this.qemu.kill('SIGKILL')) await once(this.qemu, 'exit');
    rmSync(this.folder, { recursive: true, force: true });
  }
}
