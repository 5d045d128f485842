/** Tells JSON and scripts by their opening. */

import type { Opening } from './opening.js';

const JSON_TOKEN =
  /\s*(?:"(?:[^"\\]|\\.)*(?:"|\\?$)|[[\]{}:,]|-?\d[\d.eE+-]*|true|false|null|\/\/.*|\/\*[\s\S]*?\*\/)/y;
/** The opening may end in the middle of a token that is no string. */
const LONGEST_CUT_TOKEN = 5;

/** Every token must be JSON's, as a fragment may start with "{{" or "[1]" too. */
export function isJson({ text, isWhole }: Opening): boolean {
  if (/^\[?\s*\{\s*"(?:[^"\\\n]|\\.)*"\s*:/.test(text)) return true;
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
  // No page starts with a block comment, unless markup comes straight after it.
  return FIRST_STATEMENT.test(code) || (text.startsWith('/*') && code[0] !== '<');
}
