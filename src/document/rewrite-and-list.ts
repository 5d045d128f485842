/** Both results from one reading, for an archive, which keeps a page rewritten and fetches what it links to. */

import type { Limits } from '../limits.js';
import { Lister } from './list.js';
import { type DocumentInput, type Job, readDocument } from './read.js';
import type { Absolutized, Link } from './results.js';
import { type RewriteOptions, Rewriter } from './rewrite.js';
import { Warnings } from './warnings.js';
import { outputFor } from './write/output.js';

export interface RewrittenAndListed extends Absolutized<Uint8Array> {
  links: Link[];
}

export function rewriteAndList(
  input: DocumentInput<Uint8Array>,
  options: RewriteOptions,
  limits: Limits,
): RewrittenAndListed {
  return readDocument(input, options, limits, (document): Job<RewrittenAndListed> => {
    const rewriter = new Rewriter(document, options, outputFor(input.content, document.source, limits));
    // The rewriter's warnings are the result's. The lister would repeat them.
    const lister = new Lister({ ...document, warnings: new Warnings() });
    return {
      reference(reference) {
        rewriter.reference(reference);
        lister.reference(reference);
      },
      part: (part) => lister.part(part) && rewriter.part(part),
      baseHref: (reference) => rewriter.baseHref(reference),
      finish: () => ({ ...(rewriter.finish() as Absolutized<Uint8Array>), links: lister.finish().links }),
    };
  });
}
