import { hasCode } from '../errors.js';
import type { Limits } from '../limits.js';
import { DIALECT_NAMES, type DialectName } from '../url/dialects.js';
import { whatwg } from '../url/whatwg.js';
import { FORMATS } from './formats/table.js';
import { listLinks } from './list.js';
import type { OpenDocument } from './open-document.js';
import type { DocumentOptions } from './options.js';
import type { DocumentInput } from './read.js';
import type { Disagreement, Explanation, Link, Segment } from './results.js';
import { Rewriter } from './rewriting/rewrite.js';
import { readDocument } from './whole-engine.js';
import { type Output, textOf } from './write/output.js';

export function explain(input: DocumentInput, options: DocumentOptions, limits: Limits): Explanation {
  const rewritten = readDocument(
    input,
    options,
    limits,
    (document) => new Rewriter(document, options, segmentsOf(document)),
  );
  const { links, baseLayers, base } = listLinks(input, options, limits);
  const linksIn = (dialect: DialectName): Link[] => {
    try {
      return listLinks(input, { ...options, dialect }, limits).links;
    } catch (error) {
      // The option `url` may be a valid base in one dialect and invalid in another.
      if (hasCode(error, 'invalid-option')) return [];
      throw error;
    }
  };
  const listings = DIALECT_NAMES.map((dialect) => ({
    dialect,
    links: dialect === options.dialect ? links : linksIn(dialect),
  }));
  const disagreements = links.flatMap((link, index): Disagreement[] => {
    const results = Object.fromEntries(listings.map((listing) => [listing.dialect, listing.links[index]?.url ?? null]));
    const agree = new Set(Object.values(results)).size === 1;
    return agree || whatwg.isAbsolute(link.raw.trim(), base.url) ? [] : [{ link, results }];
  });
  return { ...rewritten, type: FORMATS[input.format].type, baseLayers, links, disagreements };
}

function segmentsOf({ source, budget }: OpenDocument): Output<Segment[]> {
  const segments: Segment[] = [];
  let copied = 0;
  return {
    replace(start, end, replacement) {
      const text = textOf(replacement);
      budget.spend('links', 1);
      budget.spend('outputBytes', text.length);
      segments.push({ text: source.decode(copied, start) }, { text, was: source.decode(start, end) });
      copied = end;
    },
    finish: () => [...segments, { text: source.decode(copied, source.view.length) }],
  };
}
