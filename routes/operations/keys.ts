import { createHash, timingSafeEqual } from 'node:crypto';
import type { HeaderList } from '../../src/fetch/headers.js';

/** The API keys. For constant time, it compares fixed-length digests, and always against every key. */
export class Keys {
  private readonly digests: Buffer[];

  constructor(keys: readonly string[]) {
    this.digests = keys.map(digestOf);
  }

  get areRequired(): boolean {
    return this.digests.length > 0;
  }

  /** The hex digest of the valid API key in an Authorization header, if any. Proxy clients support only Basic. */
  identify(header: string | undefined, schemes: 'bearer' | 'bearer-or-basic'): string | undefined {
    const [, scheme = '', credentials = ''] = /^(\w+) +(\S+)$/.exec(header ?? '') ?? [];
    let offered: string[] = [];
    if (scheme.toLowerCase() === 'bearer') offered = [credentials];
    if (scheme.toLowerCase() === 'basic' && schemes === 'bearer-or-basic') {
      // The key is the password, or else the user name.
      offered = /^([^:]*):?(.*)$/s.exec(Buffer.from(credentials, 'base64').toString())?.slice(1) ?? [];
    }
    const matches = offered
      .map(digestOf)
      .flatMap((digest) => this.digests.filter((known) => timingSafeEqual(known, digest)));
    return matches[0]?.toString('hex');
  }

  /** A client of the forward proxy may be set up to send our key with every request. It must not reach an origin. */
  withoutOwnKey(headers: HeaderList): HeaderList {
    return headers.filter(
      ([name, value]) => name.toLowerCase() !== 'authorization' || !this.identify(value, 'bearer-or-basic'),
    );
  }
}

function digestOf(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}
