/**
 * robots.txt: https://www.rfc-editor.org/rfc/rfc9309#section-2.2
 * Not robots-parser, which percent-encodes a rule but not the URL, and ends a group at a Sitemap or Crawl-delay line.
 * A rule is matched in one pass, as a glob is.
 */

import { matchesGlob } from '../url/globs.js';
import { percentEncodeByte } from '../url/percent-encoding.js';
import { stripUrl } from '../url/whatwg.js';

/** §2.5: at least this much must be parsed. */
const PARSED_BYTES = 500 * 1024;
const RECORD = /^[\t ]*(user-agent|allow|disallow)[\t ]*:([^#\r\n]*)/gim;

interface Rule {
  allows: boolean;
  /** What stands between its wildcards. */
  parts: string[];
  length: number;
}

export interface Robots {
  allows(url: URL): boolean;
}

export function parseRobots(file: Buffer, productToken: string): Robots {
  const text = file.toString('latin1', 0, PARSED_BYTES).replace(/^\xef\xbb\xbf/, '');
  /** §2.2.1: all the groups for an agent count as one. */
  const rulesOf = new Map<string, Rule[]>();
  let agents = new Set<string>();
  let hasRules = false;
  for (const [, key, written] of text.matchAll(RECORD)) {
    const value = stripUrl(written);
    if (key.toLowerCase() === 'user-agent') {
      if (hasRules) agents = new Set();
      hasRules = false;
      const agent = /^(?:\*(?!\S)|[a-z_-]*)/i.exec(value)?.[0].toLowerCase();
      if (agent !== '*' && agent !== productToken) continue;
      agents.add(agent);
      rulesOf.set(agent, rulesOf.get(agent) ?? []);
    } else {
      hasRules = true;
      if (value !== '')
        for (const agent of agents) rulesOf.get(agent)?.push(ruleOf(key.toLowerCase() === 'allow', value));
    }
  }
  // §2.2.2: the longest match wins, and of two as long, the one that allows.
  const rules = (rulesOf.get(productToken) ?? rulesOf.get('*') ?? []).sort(
    (a, b) => b.length - a.length || Number(b.allows) - Number(a.allows),
  );
  return {
    allows(url) {
      const path = normalised(url.href.slice(url.href.indexOf('/', url.protocol.length + 2)).split('#', 1)[0]);
      return path === '/robots.txt' || (rules.find(({ parts }) => matchesGlob(parts, path))?.allows ?? true);
    },
  };
}

function ruleOf(allows: boolean, pattern: string): Rule {
  const isAnchored = pattern.endsWith('$');
  const parts = (isAnchored ? pattern.slice(0, -1) : pattern).split('*').map(normalised);
  return { allows, parts: isAnchored ? parts : [...parts, ''], length: parts.join('*').length + Number(isAnchored) };
}

/**
 * One spelling for each octet, for rules and URLs alike. An escaped "/", "?", "&" or "=" differs from the delimiter.
 * Of the other reserved characters, browsers and authors escape some and not others, so those compare as equal.
 */
function normalised(text: string): string {
  return text.replace(/%([0-9a-f]{2})|[^\w./?&=~-]/gi, (found, hex: string | undefined) => {
    const octet = hex === undefined ? found : String.fromCharCode(Number.parseInt(hex, 16));
    return /[\w.~-]/.test(octet) ? octet : percentEncodeByte(octet);
  });
}
