import type { ByteSink } from '../byte-sink';
import { applyStages, type Patch } from '../checkpoint';
import { emptyReportSlot } from '../report-slot';
import { chunk, CHUNK_HEADER_BYTES, infoList, type InfoTags, longWords, padded, words } from '../riff-encode';
import { encodeWaveFormat, WAVE_FORMAT_PCM, type WaveFormat } from '../stream-formats';

export interface WavFormat {
  wave: WaveFormat;
  tags?: InfoTags;
  /** Room for the recording's report. */
  reportSlotBytes?: number;
}

/** Where the fields are that change as the file grows. */
export interface WavFields {
  blockAlign: number;
  factAt: number | null;
  reportSlotAt: number;
  dataAt: number;
}

const DS64_BYTES = 28;
/** In RF64, a 32-bit size with this value stands for the one in `ds64`. */
const SEE_DS64 = 0xffffffff;

/**
 * Writes WAV, which turns into RF64 as it passes 4 GiB. The caller owns the sink. One call at a time, but `append`
 * need not wait for a checkpoint. After a failed `append` the file is as it was before, and can still be finished.
 */
export class WavWriter {
  private samples: number;

  constructor(
    private readonly sink: ByteSink,
    readonly fields: WavFields,
    private dataBytes = 0,
  ) {
    this.samples = dataBytes / fields.blockAlign;
  }

  static async create(sink: ByteSink, { wave, tags, reportSlotBytes }: WavFormat): Promise<WavWriter> {
    // The JUNK chunk keeps the place of ds64.
    const start = Buffer.concat([
      words('WAVE'),
      chunk('JUNK', Buffer.alloc(DS64_BYTES)),
      chunk('fmt ', encodeWaveFormat(wave)),
    ]);
    const fact = wave.tag === WAVE_FORMAT_PCM ? Buffer.alloc(0) : chunk('fact', words(0));
    const slot = emptyReportSlot(reportSlotBytes);
    const header = chunk('RIFF', start, fact, infoList(tags), slot, chunk('data'));
    await sink.write(0, [header]);
    return new WavWriter(sink, {
      blockAlign: wave.blockAlign,
      factAt: fact.length > 0 ? 2 * CHUNK_HEADER_BYTES + start.length : null,
      reportSlotAt: header.length - CHUNK_HEADER_BYTES - slot.length,
      dataAt: header.length,
    });
  }

  get end(): number {
    return this.fields.dataAt + this.dataBytes;
  }

  /** `samples` is needed only for a compressed format. */
  async append(data: Uint8Array, samples = data.length / this.fields.blockAlign): Promise<void> {
    await this.sink.write(this.end, [data]);
    this.dataBytes += data.length;
    this.samples += samples;
  }

  /** Makes everything appended so far part of the file, even if the power fails right after. `extra` goes with it. */
  checkpoint(extra: Patch[] = []): Promise<void> {
    return applyStages(this.sink, this.stages(this.end, extra), true);
  }

  /** With `durable` off nothing is flushed, which suits a file that gets its name only afterwards. */
  async finish({ durable = true } = {}): Promise<void> {
    await this.sink.truncate(this.end);
    // Growing the file writes the pad byte.
    await this.sink.truncate(padded(this.end));
    await applyStages(this.sink, this.stages(padded(this.end)), durable);
  }

  private stages(fileEnd: number, extra: Patch[] = []): Patch[][] {
    const { dataAt, factAt } = this.fields;
    const riffBytes = fileEnd - CHUNK_HEADER_BYTES;
    const samples = Math.round(this.samples);
    const large = riffBytes >= SEE_DS64;
    const ds64 = words('ds64', DS64_BYTES, ...[riffBytes, this.dataBytes, samples].flatMap(longWords), 0);
    const start = large ? Buffer.concat([words('RF64', SEE_DS64, 'WAVE'), ds64]) : words('RIFF', riffBytes);
    const sizes = [{ position: dataAt - 4, bytes: words(large ? SEE_DS64 : this.dataBytes) }];
    if (factAt !== null)
      sizes.push({ position: factAt, bytes: words(large ? SEE_DS64 : Math.min(samples, SEE_DS64)) });
    return [extra, [{ position: 0, bytes: start }], sizes];
  }
}
