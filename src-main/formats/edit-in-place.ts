import { type ByteSink, FileSink } from './byte-sink';
import { type ByteSource, FileSource } from './byte-source';

/** Opens an existing file for reading and writing, and closes it however `work` ends. */
export async function editInPlace<Result>(
  path: string,
  work: (source: ByteSource, sink: ByteSink) => Promise<Result>,
): Promise<Result> {
  const source = await FileSource.open(path);
  try {
    const sink = await FileSink.open(path);
    return await work(source, sink).finally(() => sink.close());
  } finally {
    await source.close();
  }
}
