import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import { type CaptureParameters, DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { defaultMicrophoneId, openMicrophone } from '../../../devices';
import { floatsOf } from '../../../formats/sample-coding';
import { type WaveFormat, waveFormatOf } from '../../../formats/stream-formats';
import type { Clip, SoundTrack } from '../../../playback/clip';
import { openClip, withClip } from '../../../playback/open-clip';
import type { DeviceHost, Opening } from '../../device';
import { existingFile } from '../../file-names';
import { failingAs } from '../../language/errors';
import { counting, MILLISECONDS, type TimeFormatName, type TimeFormats } from '../../language/time-formats';
import { Operation } from '../../operation';
import { MediaDevice } from '../common/media-device';
import { Microphone } from '../common/microphone';
import { PcmChoice } from '../common/pcm-choice';
import { Recording } from '../common/recording';
import { Transport } from '../common/transport';
import { keepUnsaved } from '../common/unsaved';
import { saveClip, Workspace } from '../common/workspace';
import { SoundEdit } from './sound-edit';

const LEVEL_SECONDS = 0.05;

export class WaveDevice extends MediaDevice {
  timeFormat: TimeFormatName = 'milliseconds';
  transport: Transport;
  /** Null once there is sound or a file, which fixes the format. */
  choice: PcmChoice | null;
  input: DeviceInfo | null = null;
  output: DeviceInfo | null = null;
  recording: Recording | null = null;
  cued = false;
  readonly microphone = new Microphone(
    async () => {
      const id = this.input?.id ?? (await defaultMicrophoneId());
      if (id === null)
        throw new CapstanError(
          'no-device',
          'No microphone was found. Plug one in, or set CAPSTAN_AUDIO=test for a test tone.',
        );
      return openMicrophone(id);
    },
    () => this.parameters(),
  );
  private overwriting = false;
  private unsaved = false;

  private constructor(
    private readonly host: DeviceHost,
    private readonly workspace: Workspace,
    public path: string | null,
    private edit: SoundEdit,
    clip: Clip,
  ) {
    super();
    this.choice = path === null ? PcmChoice.USUAL : null;
    this.transport = this.transportFor(clip);
  }

  static async open({ element, alias, args, host }: Opening): Promise<WaveDevice> {
    const path = element === null ? null : existingFile(element, args.folder);
    const edit = path
      ? await failingAs('INVALID_FILE', SoundEdit.of(path))
      : SoundEdit.empty(waveFormatOf(PcmChoice.USUAL.format));
    for (const problem of edit.problems) host.notice(`${path}: ${problem}`);
    return new WaveDevice(host, new Workspace(alias), path, edit, await edit.clip());
  }

  get wave(): WaveFormat {
    return this.edit.sound.format;
  }

  get track(): SoundTrack {
    return this.transport.clip.sounds[0]!;
  }

  get operation(): Operation | null {
    return this.recording?.operation ?? this.transport.operation;
  }

  override get positionUs(): number {
    return this.recording ? this.recording.fromUs + this.recording.recordedUs : super.positionUs;
  }

  override get lengthUs(): number {
    if (!this.recording) return super.lengthUs;
    return this.overwriting
      ? Math.max(super.lengthUs, this.positionUs)
      : super.lengthUs + this.recording.recordedUs;
  }

  mode(): string {
    return this.recording?.mode ?? (this.cued ? 'paused' : this.transport.mode);
  }

  timeFormats(): TimeFormats {
    const bytes = counting(this.bytesPerSecond, this.wave.blockAlign || 1);
    return { milliseconds: MILLISECONDS, bytes, samples: counting(this.wave.sampleRate) };
  }

  async choose(choice: PcmChoice): Promise<void> {
    await this.stop();
    this.choice = choice;
    this.edit = SoundEdit.empty(waveFormatOf(choice.format));
    await this.reload(0);
  }

  /** Ends recording, cueing and metering. Playing is the transport's to end. */
  async stopInput(): Promise<void> {
    this.cued = false;
    await this.recording?.stop();
    await this.microphone.release();
  }

  async stop(): Promise<void> {
    await this.stopInput();
    this.transport.stop();
  }

  async record(from: number | undefined, toUs: number | undefined, overwrite: boolean): Promise<Operation> {
    if (from === undefined && overwrite === this.overwriting && this.recording?.goesOnTo(toUs ?? Infinity))
      return this.recording.goOn();
    await this.recording?.stop();
    this.transport.stop();
    const fromUs = from ?? this.positionUs;
    const at = this.byteAt(fromUs);
    const limit = toUs === undefined ? Infinity : this.byteAt(toUs) - at;
    if (limit <= 0) return Operation.done();
    const microphone = await this.microphone.hold();
    const take = { path: this.workspace.nextTake('wav'), at, overwrite };
    const adopt = async (report: Report): Promise<void> => {
      try {
        await this.microphone.release();
        if (report.files.length === 0) return;
        const bytes = await this.edit.insert(await this.inOwnFormat(take.path), at, overwrite, limit);
        this.unsaved = true;
        await this.edited(bytes === limit ? toUs! : ((at + bytes) * 1e6) / this.bytesPerSecond);
      } finally {
        this.recording = null;
      }
    };
    const request = { path: take.path, replace: false, parameters: this.parameters(), fromUs };
    try {
      await failingAs('FILE_WRITE', this.workspace.note({ kind: 'sound', pieces: this.edit.pieces, take }));
      this.recording = await Recording.begin(
        { camera: null, microphone },
        { ...request, toUs: toUs ?? Infinity, durationSeconds: limit / this.bytesPerSecond },
        { notice: (message) => this.host.notice(message), adopt },
      );
    } catch (error) {
      await this.microphone.release();
      throw error;
    }
    [this.cued, this.overwriting] = [false, overwrite];
    return this.recording.operation;
  }

  async delete(fromUs: number | undefined, toUs: number | null): Promise<void> {
    await this.stop();
    const startUs = fromUs ?? this.positionUs;
    this.edit.remove(this.byteAt(startUs), toUs === null ? Infinity : this.byteAt(toUs));
    await this.edited(startUs);
  }

  async save(path: string): Promise<void> {
    await this.stop();
    await failingAs('FILE_NOT_SAVED', this.edit.save(path));
    const [before, positionUs] = [this.edit, this.positionUs];
    this.edit = await failingAs('FILE_READ', SoundEdit.of(path));
    [this.path, this.choice, this.unsaved] = [path, null, false];
    await this.reload(positionUs);
    await before.close();
    await this.workspace.discard();
  }

  /** Each channel's peak: of what is playing, or else of the microphone. */
  async peaks(): Promise<number[]> {
    if (this.transport.mode !== 'playing') return this.microphone.peaks();
    const { channels, sampleRate } = this.wave;
    const peaks = Array<number>(channels).fill(0);
    for await (const bytes of this.track.read({ fromUs: this.positionUs, type: 'f32le' })) {
      const values = floatsOf(bytes).subarray(0, Math.ceil(LEVEL_SECONDS * sampleRate) * channels);
      values.forEach(
        (value, at) => (peaks[at % channels] = Math.max(peaks[at % channels]!, Math.abs(value))),
      );
      break;
    }
    return peaks;
  }

  async close(keep: boolean): Promise<void> {
    await this.stop();
    await this.transport.close();
    await this.edit.close();
    if (!keep || !this.unsaved) return this.workspace.discard();
    const message = await keepUnsaved(this.workspace, {
      kind: 'sound',
      pieces: this.edit.pieces,
      take: null,
    });
    if (message) this.host.notice(message);
  }

  /** The header's own figure is rounded for some codecs, and wrong in some files. */
  private get bytesPerSecond(): number {
    const { blockAlign, sampleRate, bytesPerSecond } = this.wave;
    if (this.track.plain) return blockAlign * sampleRate;
    return (this.edit.bytes * 1e6) / this.transport.lengthUs || bytesPerSecond || 1;
  }

  private byteAt(timeUs: number): number {
    return Number(this.timeFormats().bytes!.write(timeUs));
  }

  private parameters(): CaptureParameters {
    const { sampleRate, channels, bitsPerSample } = this.wave;
    const depth = this.track.info.codec === 'pcm_u8' ? 8 : bitsPerSample > 16 ? 24 : 16;
    return { ...DEFAULT_PARAMETERS, sampleRate, channels: channels > 1 ? 2 : 1, bitsPerSample: depth };
  }

  /** A take is converted when the microphone or the recorder could not give the file's own format. */
  private inOwnFormat(path: string): Promise<string> {
    return withClip(openClip(path), async (clip) => {
      const [{ codec, sampleRate, channels }, taken] = [this.track.info, clip.sounds[0]!.info];
      if (taken.codec === codec && taken.sampleRate === sampleRate && taken.channels === channels)
        return path;
      const converted = this.workspace.nextTake('wav');
      await saveClip(clip, { format: 'wav', audioCodec: codec, sampleRate, channels }, converted);
      return converted;
    });
  }

  private async edited(positionUs: number): Promise<void> {
    this.choice = null;
    await this.reload(positionUs);
    if (this.unsaved) await this.workspace.note({ kind: 'sound', pieces: this.edit.pieces, take: null });
  }

  private async reload(positionUs: number): Promise<void> {
    const [before, transport] = [this.transport, this.transportFor(await this.edit.clip())];
    await transport.seek(Math.min(positionUs, transport.lengthUs));
    [this.transport, this.recording] = [transport, null];
    await before.close();
  }

  private transportFor(clip: Clip): Transport {
    return new Transport(clip, {
      notice: (message) => this.host.notice(message),
      speakerId: () => this.output?.id ?? null,
    });
  }
}
