/** Replaces chosen links, and leaves all others as they are, relative or not. */

import type { Limits } from '../limits.js';
import type { ReadingOptions } from './options.js';
import type { DocumentInput } from './read.js';
import { readDocument } from './whole-engine.js';
import { outputFor } from './write/output.js';
import { Splicer } from './write/splice.js';

export interface Replacement {
  /** The link, as a listing gave it. */
  start: number;
  raw: string;
  /** Absolute. A link that was relative stays so, if its origin does not change. */
  url: string;
}

export function replaceLinks(
  input: DocumentInput<Uint8Array>,
  options: ReadingOptions,
  replacements: readonly Replacement[],
  limits: Limits,
): { output: Buffer; replaced: number } {
  const byStart = new Map(replacements.map((replacement) => [replacement.start, replacement]));
  return readDocument(input, options, limits, ({ source }) => {
    const splicer = new Splicer(source, outputFor(input.content, source, limits));
    let replaced = 0;
    return {
      reference({ start, end, value, context, holder }) {
        const wanted = byStart.get(source.inputStart(start));
        if (wanted?.raw !== source.decode(start, end)) return;
        splicer.replace(start, end, inFormOf(value, wanted.url, holder.scope.base), context);
        replaced += 1;
      },
      finish: () => ({ output: splicer.finish() as Buffer, replaced }),
    };
  });
}

function inFormOf(written: string, address: string, base: string | null): string {
  const [url, from] = [new URL(address), URL.parse(base ?? '')];
  if (/^(?:[a-z][a-z0-9+.-]*:|\/\/)/i.test(written) || url.origin !== from?.origin || url.pathname.includes('//'))
    return address;
  const rest = address.slice(url.origin.length + url.pathname.length);
  if (written[0] === '/') return url.pathname + rest;
  const [folders, segments] = [from.pathname.split('/').slice(0, -1), url.pathname.split('/')];
  let shared = 0;
  while (shared < folders.length && shared < segments.length - 1 && folders[shared] === segments[shared]) shared += 1;
  const path = '../'.repeat(folders.length - shared) + segments.slice(shared).join('/');
  return (/^$|^[^/]*:/.test(path) ? `./${path}` : path) + rest;
}
