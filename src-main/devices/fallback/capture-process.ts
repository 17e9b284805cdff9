import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { asCapstanError, type CapstanError } from '@shared/errors';
import { type NutPacket, NutParser } from '../../ffmpeg/nut-reader';
import { FfmpegProcess } from '../../ffmpeg/process';
import { nowUs } from '../../system/clock';
import { settlesWithin } from '../deadline';
import { deviceError, type Subject } from '../device-errors';
import { type BufferState, QUEUE_LIMIT_BYTES, type StreamListener } from '../sources';
import { ArrivalClock } from './arrival-clock';
import { diagnose, withoutPrefix } from './input-device';

const FIRST_PACKET_MS = 5000;
const EXIT_MS = 400;
const TICK_MS = 20;

/** Without these, ffmpeg reads for seconds before it hands anything over. */
export const NO_PROBING = ['-probesize', '32', '-analyzeduration', '0', '-fpsprobesize', '0'];

export interface CaptureJob {
  program: string;
  subject: Subject;
  /** From the input's `-f` to the output's codec. */
  args: string[];
  periodUs: number;
  packetBytes: number;
}

export interface TimedPacket extends NutPacket {
  arrivalUs: number;
  /** Packets that ffmpeg said it threw away since the last. */
  lost: number;
}

/** An ffmpeg that captures from one device. If Capstan is killed, it ends on its next write to the broken pipe. */
export class CaptureProcess {
  private readonly ffmpeg: FfmpegProcess;
  private readonly clock: ArrivalClock;
  private readonly queuePackets: number;
  private readonly begun: Promise<CapstanError | null>;
  private running = false;
  private stopped = false;
  private lost = 0;
  private behindUs = 0;

  constructor(
    private readonly job: CaptureJob,
    private readonly listener: StreamListener<TimedPacket>,
  ) {
    this.clock = new ArrivalClock(job.periodUs);
    this.queuePackets = Math.max(2, Math.min(4096, Math.floor(QUEUE_LIMIT_BYTES / job.packetBytes)));
    // The fifo muxer writes from a thread of its own, so a full pipe does not hold the device up.
    const output = ['-f', 'fifo', '-fifo_format', 'nut', '-queue_size', String(this.queuePackets)];
    const args = ['-loglevel', 'repeat+warning', '-copyts', ...NO_PROBING, ...job.args, ...output];
    this.ffmpeg = new FfmpegProcess([...args, '-format_opts', 'write_index=0:flush_packets=1', 'pipe:1'], {
      program: job.program,
      onLogLine: (line) => {
        if (/real-time buffer .* frame dropped/.test(line)) this.lost++;
      },
    });
    this.begun = new Promise((begin) => void this.run(begin));
  }

  static buffersOf(capture: CaptureProcess | null): BufferState {
    const bytesEach = capture?.job.packetBytes ?? 0;
    const waiting = capture ? Math.round(capture.behindUs / capture.job.periodUs) : 0;
    return {
      count: capture?.queuePackets ?? 0,
      bytesEach,
      queuedBytes: waiting * bytesEach,
      queueLimitBytes: QUEUE_LIMIT_BYTES,
    };
  }

  /** Throws if ffmpeg could not open the device. One that opens and stays silent is left to the caller's watchdog. */
  async started(): Promise<void> {
    const failure = (await settlesWithin(this.begun, FIRST_PACKET_MS)) && (await this.begun);
    if (failure) throw failure;
    this.running = true;
  }

  async stop({ discard }: { discard: boolean }): Promise<void> {
    while (!discard && !this.stopped && this.clock.hasBacklog(nowUs())) await sleep(TICK_MS);
    this.stopped = true;
    await settlesWithin(this.ffmpeg.kill(), EXIT_MS);
  }

  /** Ends the stream as if the device had. */
  fail(error: CapstanError): void {
    if (this.stopped) return;
    void this.stop({ discard: true });
    if (this.running) this.listener.onEnd(error);
  }

  private async run(begin: (failure: CapstanError | null) => void): Promise<void> {
    const ticker = setInterval(() => this.clock.tick(nowUs()), TICK_MS);
    const parser = new NutParser();
    let failure: CapstanError;
    try {
      for await (const chunk of this.ffmpeg.output) {
        for (const packet of parser.push(chunk as Buffer)) {
          if (!this.running) {
            begin(null);
            // Nothing is handed over before the caller of `start` has its answer.
            await nextTurn();
          }
          if (!this.stopped) this.handOver(packet);
        }
      }
      await this.ffmpeg.exited;
      const [kind, detail] = diagnose(
        this.ffmpeg.log.map(withoutPrefix),
        this.running ? 'unplugged' : 'failed',
      );
      failure = deviceError(this.job.subject, kind, detail);
    } catch (error) {
      failure = asCapstanError(error);
    }
    clearInterval(ticker);
    begin(this.stopped ? null : failure);
    this.fail(failure);
  }

  private handOver(packet: NutPacket): void {
    const timeUs = nowUs();
    const arrivalUs = this.clock.arrivalOf(packet.timeUs, timeUs);
    const { lost } = this;
    this.lost = 0;
    this.behindUs = timeUs - arrivalUs;
    this.listener.onData({ ...packet, arrivalUs, lost });
  }
}

/** What to add to a device's time if it is the time of day, as ffmpeg's sound inputs and some cameras give; else null. */
export function offsetFromTimeOfDay(deviceUs: number): number | null {
  const wallUs = Date.now() * 1000 + 500;
  return Math.abs(deviceUs - wallUs) < 60e6 ? nowUs() - wallUs : null;
}
