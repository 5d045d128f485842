import { createHash, timingSafeEqual } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { AbsolutizeError, messageOf } from '../../src/errors.js';
import type { HeaderList } from '../../src/fetch/headers.js';
import type { Settings } from '../../src/runtime/settings.js';

interface ApiKey {
  digest: Buffer;
  /** As jobs and rate limits know it: by the digest of its name, if it has one, and then by its own. */
  owners: string[];
}

/** The API keys. For constant time, it compares fixed-length digests, and always against every key. */
export class Keys {
  private constructor(private readonly keys: ApiKey[]) {}

  static async read({ apiKeys, apiKeysFile }: Pick<Settings, 'apiKeys' | 'apiKeysFile'>): Promise<Keys> {
    const named = apiKeysFile === undefined ? new Map<string, string>() : await readKeysFile(apiKeysFile);
    const keyOf = (key: string): ApiKey => {
      // A key has no space, so no key has the digest of a name.
      const texts = named.has(key) ? [`name ${named.get(key)}`, key] : [key];
      return { digest: digestOf(key), owners: texts.map((text) => digestOf(text).toString('hex')) };
    };
    return new Keys([...named.keys(), ...apiKeys].map(keyOf));
  }

  get areRequired(): boolean {
    return this.keys.length > 0;
  }

  /** The `owners` of the valid API key in an Authorization header, if any. Proxy clients support only Basic. */
  identify(header: string | undefined, schemes: 'bearer' | 'bearer-or-basic'): string[] | undefined {
    const [, scheme = '', credentials = ''] = /^(\w+) +(\S+)$/.exec(header ?? '') ?? [];
    let offered: string[] = [];
    if (scheme.toLowerCase() === 'bearer') offered = [credentials];
    if (scheme.toLowerCase() === 'basic' && schemes === 'bearer-or-basic') {
      // The key is the password, or else the user name.
      offered = /^([^:]*):?(.*)$/s.exec(Buffer.from(credentials, 'base64').toString())?.slice(1) ?? [];
    }
    const matches = offered
      .map(digestOf)
      .flatMap((offer) => this.keys.filter(({ digest }) => timingSafeEqual(digest, offer)));
    return matches[0]?.owners;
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

/** The name of each key. The messages never repeat a line, which holds a secret. */
async function readKeysFile(path: string): Promise<Map<string, string>> {
  const refuse = (why: string): never => {
    throw new AbsolutizeError('invalid-option', `The file in ABSOLUTIZE_API_KEYS_FILE ${why}.`);
  };
  const text = await readFile(path, 'utf8').catch((error) => refuse(`cannot be read: ${messageOf(error)}`));
  const names = new Map<string, string>();
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const [name, key = '', rest = '#'] = line.trim().split(/\s+/);
    if (name === '' || name[0] === '#') continue;
    if (!/^[!-~]+$/.test(key) || rest[0] !== '#') refuse(`must have a name and a key in ASCII on line ${index + 1}`);
    if ((names.get(key) ?? name) !== name) refuse(`gives a key its second name on line ${index + 1}`);
    names.set(key, name);
  }
  return names.size > 0 ? names : refuse('has no key');
}
