/**
 * A private PulseAudio server for a child process, which finds it through `env`:
 *
 *     const pulse = await PulseRig.start();
 *     await pulse.startBeeps();
 *     await capstan(['record', out, '--audio', pulse.microphoneId], { env: pulse.env });
 *     await pulse.close();
 *
 * Its default microphone hears the beeps, and its default speaker can be listened to. The two do not hear each other.
 */
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { until } from '../support/cli';
import { buildRig } from './build';

export const PULSE_RATE = 48_000;

export interface Listener {
  /** All that the speaker has played so far, mixed to one channel at `PULSE_RATE`, silence included. */
  samples(): Float32Array;
  stop(): Promise<Float32Array>;
}

export class PulseRig {
  readonly microphoneId = 'pulse:room.monitor';
  readonly speakerId = 'pulse:speaker';
  /** It also unsets CAPSTAN_AUDIO, which would hide the server's defaults. */
  readonly env: { PULSE_SERVER: string; CAPSTAN_AUDIO: string };
  private readonly folder = mkdtempSync(join(tmpdir(), 'capstan-pulse-'));
  private readonly children: ChildProcess[] = [];

  private constructor() {
    this.env = { PULSE_SERVER: `unix:${join(this.folder, 'socket')}`, CAPSTAN_AUDIO: '' };
  }

  static async start(): Promise<PulseRig> {
    const rig = new PulseRig();
    const modules = [
      `module-native-protocol-unix socket=${join(rig.folder, 'socket')} auth-anonymous=1`,
      nullSink('speaker', 'Speaker'),
      nullSink('room', 'Room'),
    ];
    const options = ['-n', '--daemonize=no', '--exit-idle-time=-1', '--use-pid-file=no', '--disable-shm=yes'];
    rig.spawn('pulseaudio', [...options, ...modules.flatMap((module) => ['-L', module])]);
    await until(
      () =>
        rig.pactl('set-default-source', 'room.monitor').then(
          () => true,
          () => false,
        ),
      'PulseAudio to start',
    );
    await rig.pactl('set-default-sink', 'speaker');
    return rig;
  }

  /** From when this resolves, the microphone hears a beep on each whole second of the monotonic clock. */
  async startBeeps(): Promise<void> {
    const beeper = this.spawn(
      buildRig({ name: 'beeper', inputs: ['e2e/rigs/beeper.cc'], flags: ['-l:libpulse-simple.so.0'] }),
      ['room'],
    );
    const [said] = await Promise.race([once(beeper.stdout!, 'data'), once(beeper, 'exit')]);
    if (!String(said).startsWith('beeping')) throw new Error(`The beeper ended with ${said}`);
  }

  /** Records the default speaker with PulseAudio's own client. */
  async listen(): Promise<Listener> {
    const format = [
      '--format=float32le',
      `--rate=${PULSE_RATE}`,
      '--channels=1',
      '--raw',
      '--latency-msec=20',
    ];
    const recorder = this.spawn('parec', ['--device=speaker.monitor', ...format]);
    const chunks: Buffer[] = [];
    recorder.stdout!.on('data', (chunk: Buffer) => chunks.push(chunk));
    await until(() => chunks.length > 0, 'the speaker to be heard');
    const samples = (): Float32Array => {
      const bytes = new Uint8Array(Buffer.concat(chunks));
      return new Float32Array(bytes.buffer, 0, Math.floor(bytes.length / 4));
    };
    return { samples, stop: () => end(recorder).then(samples) };
  }

  /** Adds a microphone that is no monitor, and hears what the default one does. */
  async plugMicrophone(
    name: string,
    description: string,
  ): Promise<{ id: string; unplug(): Promise<unknown> }> {
    const properties = `source_properties='device.description="${description}"'`;
    const module = await this.pactl(
      'load-module',
      'module-remap-source',
      'master=room.monitor',
      `source_name=${name}`,
      properties,
    );
    return { id: `pulse:${name}`, unplug: () => this.pactl('unload-module', module.trim()) };
  }

  async pactl(...args: string[]): Promise<string> {
    return (await promisify(execFile)('pactl', args, { env: this.ownEnv() })).stdout;
  }

  async close(): Promise<void> {
    await Promise.all(this.children.map(end));
    rmSync(this.folder, { recursive: true, force: true });
  }

  private spawn(program: string, args: string[]): ChildProcess {
    const child = spawn(program, args, { env: this.ownEnv(), stdio: ['pipe', 'pipe', 'ignore'] });
    this.children.push(child);
    return child;
  }

  private ownEnv(): NodeJS.ProcessEnv {
    const { folder } = this;
    return {
      PATH: process.env.PATH,
      LANG: 'C.UTF-8',
      ...this.env,
      HOME: folder,
      XDG_RUNTIME_DIR: folder,
      DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    };
  }
}

/** Without `norewinds`, an idle sink works two seconds ahead, and a new recording waits that long for its first sound. */
function nullSink(name: string, description: string): string {
  return `module-null-sink sink_name=${name} rate=${PULSE_RATE} format=float32le norewinds=1 sink_properties=device.description=${description}`;
}

async function end(child: ChildProcess): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'exit');
}
