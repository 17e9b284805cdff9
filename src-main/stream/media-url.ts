import { CapstanError } from '@shared/errors';
import { plainText } from '@shared/stream/status';

/** The address of a network camera or a media server. It often holds a password or a stream key. */
export class MediaUrl {
  private constructor(
    readonly text: string,
    readonly scheme: string,
    /** Only the scheme, host and port: safe to show. */
    readonly shown: string,
  ) {}

  /** Null when the text has none of the schemes. */
  static parse(text: string, schemes: string[]): MediaUrl | null {
    const scheme = /^([a-z]+):\/\//i.exec(text)?.[1]?.toLowerCase() ?? '';
    if (!schemes.includes(scheme)) return null;
    const host = URL.canParse(text) && !/[\s\p{Cc}]/u.test(text) ? new URL(text).host : '';
    if (host) return new MediaUrl(scheme + text.slice(scheme.length), scheme, `${scheme}://${host}`);
    throw new CapstanError(
      'usage',
      `That ${scheme} address is not well formed. Write it like ${scheme}://HOST:PORT/PATH, with no spaces.`,
    );
  }

  /** Why ffmpeg gave up, from its log, without the address. */
  cause(log: string[]): string {
    const lines = log.map((line) =>
      line
        .replace(/^(\[[^\]]*\] )+/, '')
        .replaceAll(this.text, '')
        .replace(/\w+:\/\/\S+/g, ''),
    );
    const telling =
      /Connection refused|timed out|40\d [A-Z].*|Failed to resolve hostname|No route to host|Protocol not found|Server error: .*|Incorrect passphrase|Password required/i;
    const told = lines.map((line) => telling.exec(line)?.[0]).find(Boolean);
    return plainText(told ?? lines.at(-1)?.replace(/^\W+/, '') ?? 'it does not answer', 120);
  }
}
