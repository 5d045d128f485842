/** `absolutize/web` in browsers and edge workers, where `fetch` resolves a name and connects in one step. */

import { AbsolutizeError } from './errors.js';

export { AbsolutizeError } from './errors.js';
export { refuse as absolutizeUrl, refuse as archive, refuse as check, refuse as pack };

async function refuse(): Promise<never> {
  throw new AbsolutizeError(
    'blocked-address',
    'absolutize/web needs Node, Bun or Deno: this runtime cannot enforce the address policy where a socket opens. To rewrite what you fetch yourself, use absolutizeResponse.',
  );
}
