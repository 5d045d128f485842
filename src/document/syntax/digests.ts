/**
 * Digests as Subresource Integrity and Content Security Policy write them: https://www.w3.org/TR/SRI/#the-integrity-attribute
 * They are found by their form alone, in one pass, so the same search serves an attribute, a header and a whole file.
 */

import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js';
import { toBytes, toText } from '#platform';

/** In one spelling, so that two can be compared: "sha256-" and padded base64. */
export type Digest = string;

const HASHES = { sha256, sha384, sha512 };
export type Algorithm = keyof typeof HASHES;

/** In a file, HTML or JSON may have escaped the three signs of base64. */
const SIGNS: [escaped: string, sign: string][] = [
  [String.raw`&#0*43;|&#x0*2b;|&plus;|\\u002b`, '+'],
  [String.raw`&#0*47;|&#x0*2f;|&sol;|\\u002f|\\/`, '/'],
  [String.raw`&#0*61;|&#x0*3d;|&equals;|\\u003d`, '='],
];
const DIGEST = new RegExp(
  `(sha(?:256|384|512))-((?:[\\w+/=-]|${SIGNS.map(([escaped]) => escaped).join('|')}){43,88})`,
  'gi',
);
const SPELLINGS = SIGNS.map(([escaped, sign]) => [new RegExp(escaped, 'gi'), sign] as const);

export function* digestsIn(text: string): Generator<{ digest: Digest; start: number; end: number }, void> {
  for (const { 0: written, 1: algorithm, 2: value, index } of text.matchAll(DIGEST)) {
    const plain = SPELLINGS.reduce((base64, [escaped, sign]) => base64.replace(escaped, sign), value);
    // Browsers also take base64url, and no padding.
    const digest = `${algorithm.toLowerCase()}-${toText(toBytes(plain, 'base64'), 'base64')}`;
    yield { digest, start: index, end: index + written.length };
  }
}

export function digestSetOf(text: string): Set<Digest> {
  return new Set(Array.from(digestsIn(text), ({ digest }) => digest));
}

export function algorithmOf(digest: Digest): Algorithm {
  return digest.slice(0, 'sha256'.length) as Algorithm;
}

export function digestOf(content: string | Uint8Array, algorithm: Algorithm): Digest {
  const hash = HASHES[algorithm](typeof content === 'string' ? toBytes(content, 'utf8') : content);
  return `${algorithm}-${toText(hash, 'base64')}`;
}

/** The text that replaces one quoted digest in a policy. There may be several, as identical code can now differ. */
export function asPolicySource(digests: readonly Digest[]): string {
  return digests.join("' '");
}
