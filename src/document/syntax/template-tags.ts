/** Template placeholders: {{…}}, {%…%}, ${…}, <%…%> and Mailchimp's *|…|*. */
import { StringBuilder } from '../text/string-builder.js';

const CLOSERS: Record<string, string> = { '{{': '}}', '{%': '%}', '${': '}', '<%': '%>', '*|': '|*' };
const OPENER = /\{[{%]|\$\{|<%|\*\|/;
const UNMASKED_OPENER = new RegExp(`(?:${OPENER.source})(?!_)`);
/** An opener that is not closed within this length is no placeholder. */
const LONGEST = 256;

/** Where the first placeholder starts, or -1. */
export function indexOfPlaceholder(text: string): number {
  return text.search(OPENER);
}

/** The same text with each placeholder blanked after its opener, so that its spaces and quotes split no URL. */
export function maskPlaceholders(text: string): string {
  const masked = new StringBuilder();
  const openers = new RegExp(OPENER, 'g');
  /** Where each kind of closer next stands, so that no stretch is searched twice. */
  const nextCloser: Record<string, number> = {};
  let copied = 0;
  for (let match = openers.exec(text); match !== null; match = openers.exec(text)) {
    const closer = CLOSERS[match[0]];
    const inside = openers.lastIndex;
    if (nextCloser[closer] !== -1 && (nextCloser[closer] ?? 0) < inside)
      nextCloser[closer] = text.indexOf(closer, inside);
    if (nextCloser[closer] === -1 || nextCloser[closer] - inside > LONGEST) continue;
    const end = nextCloser[closer] + closer.length;
    masked.append(text.slice(copied, inside) + '_'.repeat(end - inside));
    copied = openers.lastIndex = end;
  }
  return masked.toString() + text.slice(copied);
}

export function endsInsidePlaceholder(text: string): boolean {
  return UNMASKED_OPENER.test(maskPlaceholders(text));
}
