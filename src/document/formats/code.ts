/**
 * Tells JSON and scripts from prose that only starts like them. A parser would not do: it needs the whole text and one
 * language, and here there are 16 KiB of any language. Each test is one pass over that opening.
 */

import type { Opening } from './opening.js';

const JSON_TOKEN =
  /\s*(?:"(?:[^"\\]|\\.)*(?:"|\\?$)|[[\]{}:,]|-?\d[\d.eE+-]*|true|false|null|\/\/.*|\/\*[\s\S]*?\*\/)/y;
/** The opening may end in the middle of a token that is no string. */
const LONGEST_CUT_TOKEN = 5;

/** Every token must be JSON's, as a fragment may start with "{{" or "[1]" too. */
export function isJson({ text, isWhole }: Opening): boolean {
  // Once there is a first key, later syntax errors do not matter.
  if (/^\[?\s*\{\s*"(?:[^"\\\n]|\\.)*"\s*:/.test(text)) return !turnsToProse(text);
  // A string on its own is what jq prints without -r. Only its escapes tell it from a quotation.
  if (!/^(?:\[|\{(?!\{)|\/[/*]|"[^"\n]*\\")/.test(text)) return false;
  let at = 0;
  for (JSON_TOKEN.lastIndex = 0; JSON_TOKEN.test(text); ) at = JSON_TOKEN.lastIndex;
  return /^["[{]/m.test(text) && text.slice(at).trim().length <= (isWhole ? 0 : LONGEST_CUT_TOKEN);
}

const LEADING_COMMENTS = /^(?:\s*(?:\/\/.*|#(?: .*)?(?=[\r\n])|\/\*[\s\S]*?\*\/))*\s*/;
const FIRST_STATEMENT = new RegExp(
  `^(?:${[
    `#!/|r?"""|["']use (?:strict|client|server)["']`,
    String.raw`import\s*(?:["'{*(]|(?:type )?[\w$]+\s*(?:,\s*[{*]|from\s*["']))|import [\w.]+;?\r?\n|from [\w.]+ import |def \w+\(`,
    String.raw`export\s*(?:[{*]|(?:default|const|let|var|function|class|async|interface|type)\b)`,
    String.raw`(?:const|let|var)\s+(?:[\w$]+\s*(?:[=;]|,\s*[\w$]+\s*[,=;])|[[{][^=\n]{0,200}=)|class \w+ ?(?:\{|extends \w)`,
    String.raw`[;!(+]{0,3}\s*(?:async\s+)?function\b[\s*]*[\w$]*\s*\(|[;(]{1,2}(?:async ?)?\([\w$, ]*\) ?=>`,
    String.raw`\(?(?:window|document|self|globalThis|module|exports|console|Object|customElements|jQuery|\$)(?:\.[\w$]+)+\s*[(=]`,
    String.raw`[\w$.]+\(\s*(?:["'{[]|function\b|document\b|\)(?:;|\.[\w$]+\())|[\w$]+(?:\.[\w$]+)+\([\w$.]+,\s*(?:["'{[]|function\b)|[\w$]+(?:\.[\w$]+)+\s*=\s*["'\x60{[]|(?:if|for|while) ?\([^\n]{0,200}\) ?\{|try ?\{`,
  ].join('|')})`,
);

export function isScript({ text }: Opening): boolean {
  const code = text.replace(LEADING_COMMENTS, '');
  if (/^#!.*<[a-z]+\s/.test(code)) return false;
  // Text that starts with a block comment is a script, unless markup comes straight after the comment.
  const startsAsCode = FIRST_STATEMENT.test(code) || (text.startsWith('/*') && code[0] !== '<');
  return startsAsCode && (code.startsWith('#!') || !turnsToProse(code));
}

const CODE_TOKEN = new RegExp(
  [
    // Comments, strings and regular expressions. Any of them may be cut off.
    String.raw`(?<!\w:)//.*|(?<!\S)#.*|/\*[^]*?(?:\*/|$)|"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)`,
    String.raw`"(?:[^"\\\n]|\\[^])*"?|'(?:[^'\\\n]|\\[^])*'?|\x60(?:\\[^]|\$\{(?:[^{}]|\{[^{}]*\})*\}|[^\x60])*\x60?`,
    String.raw`/(?<=(?:[=(,:!&|?{;[>\n]|return)\s{0,20}/)(?:\\.|\[(?:\\.|[^\]\\\n])*\]?|[^/\\\n[])+/?`,
    String.raw`(?<tag><(?:[a-zA-Z][\w-]*\s+[a-zA-Z][\w:-]*=(?!=)|/[a-zA-Z]\w*>|(?:p|br|hr|div|span|li|ul) ?/?>))`,
    // Words with only spaces between them, and the apostrophes of English.
    String.raw`(?<words>[\w$]+(?:'(?:[stdm]|re|ll|ve)\b(?!'))?(?: [\w$]+)*)|(?<foreign>[^\0-\x7f]{4})`,
    String.raw`[([{}\])]`,
  ].join('|'),
  'g',
);
const KEYWORD = new RegExp(
  `^(?:${`abstract and as assert asserts async await case class const declare def default del delete do elif else enum except export
  extends for from function get if implements import in infer instanceof interface is keyof lambda let namespace new not of or
  out private protected public raise readonly return satisfies set static throw type typeof var void while with yield`.replace(
    /\s+/g,
    '|',
  )})$`,
);
/** In JSX a tag appears where a value is expected. After a comma or a colon, that is true only inside brackets. */
const BEFORE_VALUE = /(?:[=?[{]|(?<![a-z] )\(|=>|&&|\|\||\b(?:return|default)(?: \()?|\*\/)\s*$/;

/** Whether markup or a sentence appears outside strings and comments, which does not happen in code. */
function turnsToProse(code: string): boolean {
  let depth = 0;
  for (const { 0: token, groups, index } of code.matchAll(CODE_TOKEN)) {
    if (groups?.tag !== undefined) {
      const before = code.slice(Math.max(index - 200, 0), index).replace(/(?<!:)\/\/.*/g, '');
      return !BEFORE_VALUE.test(before) && !(depth > 0 && /[,:]\s*$/.test(before));
    }
    if (depth === 0 && (groups?.foreign !== undefined || (groups?.words !== undefined && isSentence(token))))
      return true;
    depth += Number('([{'.includes(token)) - Number(')]}'.includes(token));
  }
  return false;
}

/** No language puts two names side by side, unless one is a keyword or a type. */
function isSentence(words: string): boolean {
  const isName = words.split(' ').map((word) => /^[a-z']+$/i.test(word) && !KEYWORD.test(word));
  return (isName.length > 2 || words.includes("'")) && isName.some((name, at) => name && isName[at + 1]);
}
