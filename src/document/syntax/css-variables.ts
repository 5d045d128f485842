/**
 * Custom properties. A relative URL in one resolves against the sheet that uses the property, not the one that
 * declares it: https://drafts.csswg.org/css-variables/#syntax
 * One pass over the text, in linear time. It steps over comments, strings and URLs, and knows nothing else of CSS.
 */

const NAME = '--[\\w\\x80-\\uffff-]+';
const OF_NOTE = new RegExp(
  `\\\\[^]|/\\*|["';{}]|url\\((?![\\t\\n\\f\\r ]*["'])|var\\(\\s*(${NAME})|(?<![\\w\\x80-\\uffff-])(${NAME})\\s*:`,
  'gi',
);
const USE = new RegExp(`var\\(\\s*(${NAME})`, 'gi');
const REGISTERED = new RegExp(`@property\\s+(${NAME})\\s*\\{[^{}@]*?<(?:url|image)>`, 'gi');
const ENDS: Record<string, RegExp> = {
  '"': /\\[\s\S]|["\n]/g,
  "'": /\\[\s\S]|['\n]/g,
  '/*': /\*\//g,
  'url(': /\\[\s\S]|\)/g,
};

export interface Variables {
  /** The span of each declaration's value, in source order. */
  declarations: { name: string; start: number; end: number }[];
  /** For `--b: var(--a)`, the pair of `--a` and `--b`. */
  aliases: [from: string, to: string][];
  /** The custom properties that an ordinary property uses. */
  used: string[];
  /** The properties that `@property` registers as URLs. Their URLs resolve against the sheet that sets them. */
  registered: string[];
}

export function scanVariables(text: string): Variables {
  const variables: Variables = { declarations: [], aliases: [], used: [], registered: [] };
  // Many class names have two hyphens inside.
  if (!/--(?<![\w-]--)/.test(text)) return variables;
  for (const [, name] of text.matchAll(REGISTERED)) variables.registered.push(name);
  let open: Variables['declarations'][number] | undefined;
  OF_NOTE.lastIndex = 0;
  for (let match = OF_NOTE.exec(text); match !== null; match = OF_NOTE.exec(text)) {
    const [token, used, declared] = match;
    const end = ENDS[token.toLowerCase()];
    if (used !== undefined) {
      if (open === undefined) variables.used.push(used);
      else variables.aliases.push([used, open.name]);
    } else if (declared !== undefined) {
      if (open !== undefined) continue;
      open = { name: declared, start: OF_NOTE.lastIndex, end: text.length };
      variables.declarations.push(open);
    } else if (end !== undefined) {
      OF_NOTE.lastIndex = after(end, text, OF_NOTE.lastIndex);
    } else if (token[0] !== '\\' && open !== undefined) {
      open.end = match.index;
      open = undefined;
    }
  }
  return variables;
}

/** The properties that `var()` names anywhere in a text. */
export function usedVariables(text: string): string[] {
  const names = new Set<string>();
  for (const [, name] of text.matchAll(USE)) names.add(name);
  return [...names];
}

/** Tells which property's value an index lies in. The indexes must come in order. */
export function propertyFinder({ declarations }: Variables): (index: number) => string | undefined {
  let next = 0;
  return (index) => {
    while (next < declarations.length && declarations[next].end <= index) next += 1;
    return next < declarations.length && declarations[next].start <= index ? declarations[next].name : undefined;
  };
}

function after(end: RegExp, text: string, from: number): number {
  end.lastIndex = from;
  for (let match = end.exec(text); match !== null; match = end.exec(text)) {
    if (match[0][0] !== '\\') return end.lastIndex;
  }
  return text.length;
}
