import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

// Programs that we did not write, as judges of our files. Paths must be absolute.

const run = (program: string, args: string[]) =>
  promisify(execFile)(program, args, { encoding: 'buffer', maxBuffer: 2 ** 31 });

export async function ffmpeg(...args: string[]) {
  return (await run('ffmpeg', ['-nostdin', '-v', 'error', ...args])).stdout;
}

/** ffprobe's view, with `nb_read_packets` counted. */
export async function probe(path: string) {
  const args = ['-v', 'error', '-count_packets', '-show_streams', '-show_format', '-of', 'json', path];
  const { streams, format } = JSON.parse(String((await run('ffprobe', args)).stdout));
  const first = (type: string) =>
    streams.find((stream: { codec_type: string }) => stream.codec_type === type);
  return { format, video: first('video'), audio: first('audio') };
}

export async function mediaInfo(path: string) {
  const { media } = JSON.parse(String((await run('mediainfo', ['--Output=JSON', path])).stdout));
  const first = (type: string) =>
    media.track.find((track: Record<string, string>) => track['@type'] === type);
  return { general: first('General'), video: first('Video'), audio: first('Audio') };
}

/** Plays the file as fast as it goes, and returns the length that mpv shows and whatever it warned of. */
export async function mpv(path: string, ...options: string[]) {
  const quiet = ['--no-config', '--vo=null', '--ao=null', '--ao-null-untimed', '--untimed', '--quiet'];
  const messages = [
    '--msg-level=all=warn,term-msg=info',
    '--term-playing-msg=LENGTH ${=duration} AT ${=time-pos}',
  ];
  const { stdout, stderr } = await run('mpv', [...quiet, ...messages, ...options, path]);
  const lines = `${stdout}${stderr}`.split('\n').map((line) => line.trim());
  const [, seconds, startedAt] = /LENGTH (\S+) AT (\S*)/.exec(lines.join('\n')) ?? [];
  // Played untimed, sound and pictures race each other, and mpv may remark on who is ahead.
  const routine =
    /^(LENGTH |Audio\/Video desynchronisation|hardware, temporary CPU|position will not match|$)/;
  return {
    seconds: Number(seconds),
    startedAt: Number(startedAt),
    warnings: lines.filter((line) => !routine.test(line)),
  };
}

/** Everything that ffmpeg, mpv and MediaInfo hold against a file. Empty for a clean one. */
export async function complaints(path: string) {
  const decoded = await run('ffmpeg', ['-nostdin', '-v', 'warning', '-i', path, '-f', 'null', '-']);
  // ffmpeg says this of all plain PCM, its own included.
  const harmless = /Guessed Channel Layout|^$/;
  const found = String(decoded.stderr)
    .split('\n')
    .filter((line) => !harmless.test(line));
  found.push(...(await mpv(path)).warnings);
  const { general } = await mediaInfo(path);
  if (!general.Duration) found.push('MediaInfo finds no length');
  const flags = Object.keys(general.extra ?? {}).filter((key) => /Truncated|Conformance/.test(key));
  return [...found, ...flags.map((key) => `MediaInfo: ${key}`)];
}

/** The stored packets of one stream, in order, as ffmpeg demuxes them. Empty chunks give none. */
export async function packets(path: string, stream: 'v' | 'a') {
  const listing = await ffmpeg('-i', path, '-map', `0:${stream}`, '-c', 'copy', '-f', 'framemd5', '-');
  return String(listing)
    .split('\n')
    .filter((line) => /^\d/.test(line))
    .map((line) => line.split(/,\s*/))
    .map(([, dts, , , size, md5]) => ({ at: Number(dts), size: Number(size), md5 }))
    .filter(({ size }) => size > 0);
}

/** The sound, decoded to interleaved floats. */
export async function soundOf(path: string) {
  const bytes = await ffmpeg('-i', path, '-map', '0:a:0', '-f', 'f32le', '-');
  return new Float32Array(new Uint8Array(bytes).buffer);
}
