/** A Content Security Policy can allow inline code by its hash. Rewriting a URL in such code would switch it off. */

import type { Holder } from '../reference.js';
import type { Source } from '../text/encoding/source.js';

/** In a meta element the quote may be a character reference. */
const HASH_SOURCE = /[';]sha(?:256|384|512)-/i;

/** Tells whether a reference lies in code that the policy of the header, or of a meta element, may know by its hash. */
export function hashedCodeTest(header: string, { view }: Source): (holder: Holder) => boolean {
  const policies = header + (/content-security-policy/i.test(view.text) ? view.text : '');
  if (!HASH_SOURCE.test(policies)) return () => false;
  const coversAttributes = /unsafe-hashes/i.test(policies);
  return ({ attribute }) => attribute === null || (coversAttributes && attribute === 'style');
}
