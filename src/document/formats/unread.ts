/** The kinds of input that are refused, because reading them as HTML would miss their URLs or corrupt them. */

import { isJson, isScript } from './code.js';
import { hasXmlDeclaration, type Opening } from './opening.js';

export interface Unread {
  /** What it is, for a message. */
  name: string;
  types?: RegExp;
  extensions: readonly string[];
  /** Absent if only a type or an extension can identify it. */
  looksLike?(opening: Opening): boolean;
  remedy?: string;
}

const words = (list: string): string[] => list.split(' ');

const SIGNATURE = /^(?:%PDF-|%!PS|\{\\rtf|GIF8[79]a|\x89PNG|\xff\xd8\xff|PK\x03\x04|BZh\d1AY|wOF[F2]|WARC\/1\.\d)/;
const BINARY_BYTE = /[\0-\x08\x0e-\x1a\x1c-\x1f]/g;

/** Real pages have a stray control character now and then, so one is not enough. */
export function isBinary({ text }: Opening): boolean {
  const start = text.slice(0, 1024);
  if (SIGNATURE.test(start)) return true;
  const count = start.length - start.replace(BINARY_BYTE, '').length;
  return !/^<[a-z!?]/i.test(start) && count >= 2 && count > start.length / 50;
}

/** PHP's DOMDocument puts a declaration before a fragment of HTML, so that alone does not make XML. */
const COMMON_IN_HTML =
  /^(?:p|div|span|a|img|h\d|[uo]l|table|meta|link|style|script|figure|blockquote|b|i|em|strong|br|svg|math)$/;

/** XML vocabularies use these names too, but such a document declares its namespace or doctype. */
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
  extensions: [],
  looksLike: ({ text }) => !/[a-z]=["']/.test(text) && text.includes('=3D') && /\s[a-z-]+=3D["']/.test(text),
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
  },
  {
    name: 'a Razor or Velocity template, whose expressions cannot be told from URLs',
    extensions: words('.cshtml .razor .vm'),
  },
  {
    name: 'reStructuredText',
    types: /[/.-]rst$|restructuredtext/,
    extensions: words('.rst .rest'),
    remedy: 'Convert reStructuredText to HTML first, as Sphinx or docutils does.',
  },
  {
    name: 'AsciiDoc',
    types: /asciidoc/,
    extensions: words('.adoc .asciidoc'),
    remedy: 'Convert AsciiDoc to HTML first, as Asciidoctor does.',
  },
  QUOTED_PRINTABLE,
];
