import { CapstanError } from '@shared/errors';
import type { ByteSink } from '../byte-sink';
import { applyStages, type Patch } from '../checkpoint';
import { MAX_CHUNK_BYTES } from '../riff-encode';
import { type AviFormat, encodeAviHeader } from './avi-header';
import { type AviGeometry, AviLayout, type Placement, USUAL_GEOMETRY } from './avi-layout';

const PAD = new Uint8Array(1);

/**
 * Writes OpenDML AVI of any size. The caller owns the sink. One call at a time, but `append` need not wait for a
 * checkpoint. After a failed `append` the file is as it was before, and can still be finished.
 */
export class AviWriter {
  constructor(
    private readonly sink: ByteSink,
    readonly layout: AviLayout,
  ) {}

  static async create(
    sink: ByteSink,
    format: AviFormat,
    geometry: AviGeometry = USUAL_GEOMETRY,
  ): Promise<AviWriter> {
    const header = encodeAviHeader(format);
    await sink.write(0, [header.bytes]);
    return new AviWriter(sink, new AviLayout(header, format.granularity ?? 0, geometry));
  }

  /** An empty picture chunk is a missing frame: players hold the one before. */
  async append(track: number, data: Uint8Array, keyFrame = data.length > 0): Promise<void> {
    if (data.length > MAX_CHUNK_BYTES) {
      throw new CapstanError(
        'failed',
        `A chunk of ${data.length} bytes is over the limit of 256 MiB. Choose a smaller picture.`,
      );
    }
    await this.put(this.layout.place(track, data.length, keyFrame), data.length % 2 ? [data, PAD] : [data]);
  }

  /** Makes everything appended so far part of the file, even if the power fails right after. `extra` goes with it. */
  checkpoint(extra: Patch[] = []): Promise<void> {
    return this.save(true, extra);
  }

  /** With `durable` off nothing is flushed, which suits a file that gets its name only afterwards. */
  async finish({ durable = true } = {}): Promise<void> {
    const legacyIndex = this.layout.placeLegacyIndex();
    // The file is whole without it, so a full disk is no reason to fail here.
    if (legacyIndex) await this.put(legacyIndex, []).catch(() => undefined);
    await this.sink.truncate(this.layout.end);
    await this.save(durable);
  }

  private async put(placement: Placement, data: Uint8Array[]): Promise<void> {
    await this.sink.write(placement.at, [...placement.lead, ...data]);
    placement.commit();
  }

  private async save(durable: boolean, extra: Patch[] = []): Promise<void> {
    const plan = this.layout.planCheckpoint();
    plan.stages[0]!.unshift(...extra);
    await applyStages(this.sink, plan.stages, durable);
    plan.commit();
  }
}
