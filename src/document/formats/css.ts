import { Collector, wholeDocumentHolder } from '../find/collector.js';
import { findInCss } from '../syntax/css.js';
import { encodingOfInnerLabel } from '../text/encoding/labels.js';
import type { Format } from './format.js';

const CHARSET_RULE = /^@charset "([^"]*)";/;

const COMMENT_STRING_OR_URL = /\/\*.*?(?:\*\/|$)|"[^"\n]*"?|'[^'\n]*'?|url\([^)]*\)?/gis;
const AT_RULE = /^@(?:charset|import|namespace|layer|media|supports|container|font-face|keyframes|page|property)\b/;
const STYLE_RULE = /^[\w.#*:[][^{};]*\{\s*(?:[\w-]+\s*:|\})/;

export const css: Format = {
  type: 'text/css',
  extensions: ['.css'],
  role: 'other',
  looksLike({ text, isWhole }) {
    if (text[0] === '<') return false;
    const bare = text.replace(COMMENT_STRING_OR_URL, '').trimStart();
    if (bare === '') return text.startsWith('/*') && isWhole;
    // Scripts have braces too. An equals sign outside a selector's brackets gives them away.
    const isScript = /^[^[{]*=|^(?:export|import|function|class|interface)\s|^[\w$.]+\(/.test(bare);
    const isMarkdown = /\]\(|```|^#+ /m.test(bare.slice(0, bare.indexOf('{')));
    return !isScript && !isMarkdown && !/<[a-z]+[\s/>]/i.test(bare) && (AT_RULE.test(bare) || STYLE_RULE.test(bare));
  },
  declaredEncoding: (bytes) => encodingOfInnerLabel(CHARSET_RULE.exec(bytes.toString('latin1', 0, 1024))?.[1]),
  findReferences(document, visitor): undefined {
    const holder = wholeDocumentHolder(document, 'resource', document.queryEncoding);
    new Collector(document, visitor).findIn(document.layer, findInCss, holder);
  },
};
