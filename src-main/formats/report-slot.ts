import { type FileHandle, open } from 'node:fs/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { type Report, reportSchema } from '@shared/recording/report';
import type { ByteSink } from './byte-sink';
import type { Patch } from './checkpoint';
import { chunk, CHUNK_HEADER_BYTES, padded, words } from './riff-encode';

// A recording's report lives in its header, where a full disk cannot keep it out and a rename cannot lose it.
// The chunk is JUNK, which every reader skips: a mark, a length, then gzipped JSON.

// MediaInfo would show JUNK that begins with text as the name of the writing library.
const MARK = Buffer.from('\0\0Capstan report', 'latin1');
const LEAD_BYTES = MARK.length + 4;
const MAX_SLOT_BYTES = 1024 * 1024;
const MAX_REPORT_BYTES = 32 * 1024 * 1024;
const MAX_CHUNKS_AHEAD = 16;

export interface ReportSlot {
  at: number;
  bytes: number;
}

export function emptyReportSlot(bytes = 0): Buffer {
  return bytes > 0 ? chunk('JUNK', MARK, Buffer.alloc(bytes - MARK.length)) : Buffer.alloc(0);
}

/** Leaves out the last gaps when there are too many to fit, and says how many. */
export function reportPatch(slot: ReportSlot, report: Report): Patch {
  for (let kept = report.gaps.length; ; kept = Math.floor(kept * 0.8)) {
    const gapsOmitted = report.gapsOmitted + report.gaps.length - kept;
    const packed = gzipSync(JSON.stringify({ ...report, gaps: report.gaps.slice(0, kept), gapsOmitted }));
    if (packed.length <= slot.bytes - LEAD_BYTES) {
      return {
        position: slot.at + CHUNK_HEADER_BYTES + MARK.length,
        bytes: Buffer.concat([words(packed.length), packed]),
      };
    }
    if (kept === 0) throw new RangeError('The report does not fit in its slot.');
  }
}

/** Null for a file that Capstan did not record, or whose report cannot be read. */
export async function readReport(path: string): Promise<Report | null> {
  const file = await open(path);
  try {
    const slot = await findReportSlot(file);
    if (!slot) return null;
    const { buffer } = await file.read(Buffer.alloc(slot.bytes), 0, slot.bytes, slot.at + CHUNK_HEADER_BYTES);
    const report = unpack(buffer.subarray(LEAD_BYTES, LEAD_BYTES + buffer.readUInt32LE(MARK.length)));
    return report && { ...report, files: [path] };
  } finally {
    await file.close();
  }
}

/** `sink` writes to the file at `path`. */
export async function rewriteReport(path: string, sink: ByteSink, report: Report): Promise<void> {
  const file = await open(path);
  const slot = await findReportSlot(file).finally(() => file.close());
  if (!slot) return;
  const { position, bytes } = reportPatch(slot, { ...report, files: [] });
  await sink.write(position, [bytes]);
  await sink.flush();
}

async function findReportSlot(file: FileHandle): Promise<ReportSlot | null> {
  const lead = Buffer.alloc(CHUNK_HEADER_BYTES + MARK.length);
  let at = 12;
  for (let passed = 0; passed < MAX_CHUNKS_AHEAD; passed++) {
    if ((await file.read(lead, 0, lead.length, at)).bytesRead < lead.length) return null;
    const bytes = lead.readUInt32LE(4);
    const marked = lead.toString('latin1', 0, 4) === 'JUNK' && lead.subarray(CHUNK_HEADER_BYTES).equals(MARK);
    if (marked) return bytes >= LEAD_BYTES && bytes <= MAX_SLOT_BYTES ? { at, bytes } : null;
    at += CHUNK_HEADER_BYTES + padded(bytes);
  }
  return null;
}

function unpack(packed: Buffer): Report | null {
  try {
    return reportSchema.parse(
      JSON.parse(gunzipSync(packed, { maxOutputLength: MAX_REPORT_BYTES }).toString()),
    );
  } catch {
    return null;
  }
}
