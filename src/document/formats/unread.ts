/** What is refused: input that reading as HTML would pass over, or spoil. */

import { hasXmlDeclaration, type Opening } from './opening.js';

export interface Unread {
  /** What it is, for a message. */
  name: string;
  types: RegExp;
  extensions: readonly string[];
  looksLike(opening: Opening): boolean;
  remedy?: string;
}

const words = (list: string): string[] => list.split(' ');

const SIGNATURE = /^(?:%PDF-|%!PS|\{\\rtf|GIF8[79]a|\x89PNG|\xff\xd8\xff|PK\x03\x04|BZh\d1AY|wOF[F2]|WARC\/1\.\d)/;
const BINARY_BYTE = /[\0-\x08\x0e-\x1a\x1c-\x1f]/g;

/** Real pages have a stray control character now and then, so one is not enough. */
function isBinary({ text }: Opening): boolean {
  const start = text.slice(0, 1024);
  if (SIGNATURE.test(start)) return true;
  const count = start.length - start.replace(BINARY_BYTE, '').length;
  return !/^<[a-z!?]/i.test(start) && count >= 2 && count > start.length / 50;
}

const JSON_TOKEN =
  /\s*(?:"(?:[^"\\]|\\.)*(?:"|\\?$)|[[\]{}:,]|-?\d[\d.eE+-]*|true|false|null|\/\/.*|\/\*[\s\S]*?\*\/)/y;
/** The opening may end in the middle of a token that is no string. */
const LONGEST_CUT_TOKEN = 5;

/** Every token must be JSON's, as a fragment may start with "{{" or "[1]" too. */
function isJson({ text, isWhole }: Opening): boolean {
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

function isScript({ text }: Opening): boolean {
  const code = text.replace(LEADING_COMMENTS, '');
  // No page starts with a block comment, unless markup comes straight after it.
  return FIRST_STATEMENT.test(code) || (text.startsWith('/*') && code[0] !== '<');
}

/** PHP's DOMDocument puts a declaration before a fragment of HTML, so that alone does not make XML. */
const COMMON_IN_HTML =
  /^(?:p|div|span|a|img|h\d|[uo]l|table|meta|link|style|script|figure|blockquote|b|i|em|strong|br|svg|math)$/;

/** Vocabularies of XML have these too, but then they declare their namespace or doctype. */
const ALSO_IN_XML = /^(?:article|section|main|header|footer|nav|aside|form|pre|dl|center|font|video|iframe)$/;

function isXml(opening: Opening): boolean {
  const { root } = opening;
  if (root === undefined || COMMON_IN_HTML.test(root.name)) return false;
  const isForeign = /\sxmlns\s*=\s*["'](?!http:\/\/www\.w3\.org\/(?:1999\/xhtml|TR\/))/.test(root.attributes);
  return (
    (hasXmlDeclaration(opening) && !ALSO_IN_XML.test(root.name)) ||
    isForeign ||
    root.name === 'opml' ||
    root.prolog.toLowerCase().includes(`<!doctype ${root.name} `)
  );
}

export const QUOTED_PRINTABLE: Unread = {
  name: 'quoted-printable text from a mail message',
  types: /^$/,
  extensions: [],
  looksLike: ({ text }) => text.includes('=3D') && /\s[a-z-]+=3D["']/.test(text) && !/[a-z]=["']/.test(text),
  remedy: 'Give the whole message, or undo the transfer encoding first.',
};

export const OTHER_XML: Unread = {
  name: 'XML of a kind that is not read',
  types: /[/+]xml$/,
  extensions: words('.xsl .xslt .xsd .plist .opml'),
  looksLike: isXml,
  remedy: 'Of XML, only XHTML, SVG, feeds and sitemaps are read.',
};

export const OTHER_JSON: Unread = {
  name: 'JSON of a kind that is not read',
  types: /json/,
  extensions: words('.jsonl .ndjson .jsonld .map .ipynb'),
  looksLike: isJson,
  remedy: 'Of JSON, only JSON Feed (application/feed+json) and manifests (application/manifest+json) are read.',
};

export const SCRIPT: Unread = {
  name: 'a script',
  types: /script/,
  extensions: words('.js .mjs .cjs .jsx .ts .mts .cts .tsx .py .rb .sh'),
  looksLike: isScript,
};

/** Content is tried against them in this order. */
export const UNREAD: readonly Unread[] = [
  {
    name: 'compressed',
    types: /gzip/,
    extensions: words('.gz .svgz .br .zst .bz2 .xz'),
    looksLike: ({ text }) => text.startsWith('\x1f\x8b'),
    remedy: 'Decompress it first.',
  },
  {
    name: 'a binary file',
    types: /^(?:image|audio|video|font)\/|pdf|zip|octet-stream/,
    extensions: words(
      '.pdf .png .jpg .jpeg .gif .webp .avif .ico .woff .woff2 .ttf .mp3 .mp4 .zip .docx .epub .wasm .warc .wacz',
    ),
    looksLike: isBinary,
  },
  {
    name: 'a form',
    types: /form-data/,
    extensions: [],
    looksLike: ({ text }) => /^--.+\r?\ncontent-disposition: form-data/i.test(text),
    remedy: 'An upload needs the Content-Type multipart/form-data, with its boundary.',
  },
  OTHER_XML,
  OTHER_JSON,
  SCRIPT,
  {
    name: 'source code or data',
    types: /csv|yaml/,
    extensions: words(
      '.java .kt .c .h .cpp .cs .go .rs .swift .lua .sql .scss .sass .less .yml .yaml .toml .ini .csv .tsv',
    ),
    looksLike: () => false,
  },
  {
    name: 'a Razor or Velocity template, whose expressions cannot be told from URLs',
    types: /^$/,
    extensions: words('.cshtml .razor .vm'),
    looksLike: () => false,
  },
  {
    name: 'MDX',
    types: /mdx/,
    extensions: ['.mdx'],
    looksLike: () => false,
    remedy: 'To read it as Markdown, give the type text/markdown.',
  },
  QUOTED_PRINTABLE,
];
