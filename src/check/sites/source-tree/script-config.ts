/**
 * The literals in a config file that is a script. It may not be run, and a parser of TypeScript would be larger than all
 * of the checker. This takes one pass over the tokens, and knows nothing of what the script computes.
 */

/** An object or an array. */
export interface Literal {
  /** The key or the variable that it is the value of, or else the string before it, as in `['plugin', {…}]`. */
  label: string;
  /** Each string or boolean by its key. A value of any other kind is null. */
  fields: Map<string, string | null>;
  /** The strings that are not the value of a key. */
  items: string[];
  parent?: Literal;
}

const TOKEN = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|(['"`])((?:(?!\1)[^\\\n]|\\.){0,2000})\1|[\w$]+|\S/g;
const DEEPEST = 100;

export function literalsIn(script: string): Literal[] {
  const tokens = [...script.matchAll(TOKEN)].filter(([token]) => !/^\/[/*]/.test(token));
  const mark = (at: number): string => tokens[at]?.[0] ?? '';
  const word = (at: number): string => tokens[at]?.[2] ?? mark(at);
  const literals: Literal[] = [];
  const open: Literal[] = [];
  let tooDeep = 0;
  for (const [at, [token, quote, text]] of tokens.entries()) {
    const parent = open.at(-1);
    const key = /^[:=]$/.test(mark(at - 1)) ? word(at - 2) : undefined;
    if (mark(at - 1) === ':' && /^[{,]$/.test(mark(at - 3))) {
      const isPlain = /^[,}]$/.test(mark(at + 1)) && (quote ? !text.includes('${') : /^(?:true|false)$/.test(token));
      parent?.fields.set(word(at - 2), isPlain ? word(at) : null);
    } else if (quote && mark(at + 1) !== ':') parent?.items.push(text);
    if (token === '{' || token === '[') {
      if (open.length === DEEPEST) tooDeep += 1;
      else {
        const literal = { label: key ?? parent?.items.at(-1) ?? '', fields: new Map(), items: [], parent };
        literals.push(literal);
        open.push(literal);
      }
    } else if (token === '}' || token === ']') {
      if (tooDeep > 0) tooDeep -= 1;
      else open.pop();
    }
  }
  return literals;
}

/** The first value that any of the literals gives a key. */
export function settingIn(literals: readonly Literal[], key: string): string | null | undefined {
  return literals.find(({ fields }) => fields.has(key))?.fields.get(key);
}
