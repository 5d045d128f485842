/**
 * How each format is recognised. This is kept apart from how it is read, so that `absolutize/html` can tell a feed
 * from a page without the code that reads feeds.
 */

import { hasXmlDeclaration, type Opening } from './opening.js';
import { UNREAD } from './unread.js';

export interface Signature {
  /** Its media type. */
  type: string;
  /** Other types that it comes as. */
  otherTypes?: readonly string[];
  /** In lower case, with the dot. */
  extensions: readonly string[];
  /** Whether the content is clearly of this format. Used when neither a type nor a file name decides. */
  looksLike(opening: Opening): boolean;
}

/** Many pages have an XML declaration and were only ever read as HTML. Such a page has one of these. */
const WRITTEN_FOR_HTML = /<!--\[if|<(?:br|hr|img|input|link|meta)(?:\s[^<>]*[^/<>])?>/i;

const TABLE = {
  sitemap: { type: 'application/xml', extensions: [], looksLike: ({ root }) => root?.name === 'urlset' },
  sitemapIndex: { type: 'application/xml', extensions: [], looksLike: ({ root }) => root?.name === 'sitemapindex' },
  xhtml: {
    type: 'application/xhtml+xml',
    extensions: ['.xhtml', '.xht'],
    looksLike: (opening) =>
      opening.root?.name === 'html' && hasXmlDeclaration(opening) && !WRITTEN_FOR_HTML.test(opening.text),
  },
  svg: {
    type: 'image/svg+xml',
    extensions: ['.svg'],
    looksLike({ root, text, ending }) {
      if (root?.name !== 'svg') return false;
      // A fragment of HTML may start with an inline image, and go on after it.
      const isAlone = /<\/(?:\w+:)?svg>$/.test(ending) && !/<\/svg>\s*\S/.test(text);
      return /<\?xml|<!doctype svg/i.test(root.prolog) || (isAlone && root.attributes.includes('xmlns'));
    },
  },
  html: {
    type: 'text/html',
    extensions: ['.html', '.htm', '.shtml'],
    // An HTML fragment has no reliable signature, so it is recognised only as the fallback when no format matches.
    looksLike: ({ text, root }) =>
      /<!doctype\s*html/i.test(root?.prolog ?? text.slice(0, 64)) || /^(?:html|head|body)$/.test(root?.name ?? ''),
  },
  rss: { type: 'application/rss+xml', extensions: ['.rss'], looksLike: ({ root }) => root?.name === 'rss' },
  atom: {
    type: 'application/atom+xml',
    extensions: ['.atom'],
    looksLike: ({ root }) => root?.name === 'feed' || (root?.name === 'entry' && /atom/i.test(root.attributes)),
  },
  rdf: {
    type: 'application/rdf+xml',
    extensions: ['.rdf'],
    looksLike: ({ root, text }) => root?.name === 'rdf' && /<(?:\w+:)?(?:channel|item)\b/.test(text),
  },
  jsonFeed: {
    type: 'application/feed+json',
    extensions: [],
    looksLike: (opening) =>
      opening.text[0] === '{' &&
      /"version"\s*:\s*"https?:\\?\/\\?\/(?:www\.)?jsonfeed\.org/.test(opening.text + opening.ending),
  },
  manifest: {
    type: 'application/manifest+json',
    extensions: ['.webmanifest'],
    // A browser extension's manifest has icons too, and paths that must stay relative.
    looksLike: ({ text }) =>
      text[0] === '{' &&
      !text.includes('"manifest_version"') &&
      (/"start_url"\s*:/.test(text) ||
        (/"icons"\s*:\s*\[\s*\{/.test(text) && /"(?:short_name|sizes|theme_color|display)"\s*:/.test(text))),
  },
  hls: {
    type: 'application/vnd.apple.mpegurl',
    otherTypes: ['application/x-mpegurl', 'audio/mpegurl', 'audio/x-mpegurl'],
    extensions: ['.m3u8'],
    looksLike: ({ text }) => /^#EXTM3U[\t ]*(?:$|[\r\n]|[\w-]+=)/.test(text),
  },
  css: { type: 'text/css', extensions: ['.css'], looksLike: isCss },
  urlList: { type: 'text/uri-list', extensions: ['.uri', '.uris'], looksLike: isUrlList },
  mail: {
    type: 'message/rfc822',
    otherTypes: [
      'multipart/related',
      'multipart/alternative',
      'multipart/mixed',
      'application/x-mimearchive',
      'application/mbox',
    ],
    extensions: ['.eml', '.mht', '.mhtml', '.mbox'],
    looksLike: isMail,
  },
  markdown: {
    type: 'text/markdown',
    otherTypes: ['text/x-markdown'],
    extensions: ['.md', '.markdown', '.mdown', '.mkd'],
    // A script or JSON may hold Markdown in a string.
    looksLike: (opening) => isMarkdown(opening) && !UNREAD.some((kind) => kind.looksLike?.(opening)),
  },
  mdx: { type: 'text/mdx', otherTypes: ['text/x-mdx'], extensions: ['.mdx'], looksLike: () => false },
  text: { type: 'text/plain', extensions: [], looksLike: () => false },
} satisfies Record<string, Signature>;

export type FormatName = keyof typeof TABLE;

/** Content is tried against them in this order. */
export const SIGNATURES: Record<FormatName, Signature> = TABLE;

/** Those that a type, a name or content can choose. `text` is read only when the checker asks for it by name. */
export const FORMAT_NAMES = (Object.keys(SIGNATURES) as FormatName[]).filter((name) => name !== 'text');

/** application/xml is left out, because several formats share it. */
const BY_TYPE = new Map(
  FORMAT_NAMES.flatMap((name) =>
    [SIGNATURES[name].type, ...(SIGNATURES[name].otherTypes ?? [])].map((type) => [type, name]),
  ),
);
BY_TYPE.delete('application/xml');

export const DOCUMENT_TYPES = FORMAT_NAMES.map((name) => SIGNATURES[name].type).filter((type) => BY_TYPE.has(type));

/** The format that a media type without parameters declares, if it is one of ours. */
export function formatOfType(essence: string): FormatName | undefined {
  return BY_TYPE.get(essence);
}

export function formatOfExtension(extension: string): FormatName | undefined {
  return FORMAT_NAMES.find((name) => SIGNATURES[name].extensions.includes(extension));
}

/** In lower case, with the dot. llms.txt and its longer forms count as ".md": https://llmstxt.org/ */
export function extensionOf(name: string): string {
  if (/(?:^|[/\\])llms(?:-[\w-]+)?\.txt$/i.test(name)) return '.md';
  return /\.[^./\\]*$/.exec(name)?.[0].toLowerCase() ?? '';
}

const COMMENT_STRING_OR_URL = /\/\*.*?(?:\*\/|$)|"[^"\n]*"?|'[^'\n]*'?|url\([^)]*\)?/gis;
const AT_RULE = /^@(?:charset|import|namespace|layer|media|supports|container|font-face|keyframes|page|property)\b/;
const STYLE_RULE = /^[\w.#*:[][^{};]*\{\s*(?:[\w-]+\s*:|\})/;

function isCss({ text, isWhole }: Opening): boolean {
  if (text[0] === '<') return false;
  const bare = text.replace(COMMENT_STRING_OR_URL, '').trimStart();
  if (bare === '') return text.startsWith('/*') && isWhole;
  // Scripts have braces too. An equals sign outside a selector's brackets gives them away.
  const isScript = /^[^[{]*=|^(?:export|import|function|class|interface)\s|^[\w$.]+\(/.test(bare);
  const isMarkdown = /\]\(|```|^#+ /m.test(bare.slice(0, bare.indexOf('{')));
  return !isScript && !isMarkdown && !/<[a-z]+[\s/>]/i.test(bare) && (AT_RULE.test(bare) || STYLE_RULE.test(bare));
}

export const LIST_ENTRY = /^[\t ]*([^#\s][^\r\n]*)/gm;
const ONLY_A_URL = /^[a-z][a-z0-9+.-]*:\/\/[^\s<>"]+(?:\s+#.*)?$/i;

function isUrlList({ text, isWhole }: Opening): boolean {
  if (!/^[a-z#]/i.test(text) || text.includes('<')) return false;
  const entries = text.match(LIST_ENTRY)?.slice(0, isWhole ? undefined : -1) ?? [];
  return entries.length > 0 && entries.every((entry) => ONLY_A_URL.test(entry.trim()));
}

const AUTHOR_FIELD = /^(?:from|to|subject|date):/gim;
const TRANSPORT_FIELD =
  /^(?:received:\s*(?:from|by|\()|(?:return-path|delivered-to|message-id):.*[@<]|dkim-signature:)/gim;
const MIME_FIELD =
  /^(?:mime-version:.*\b1|content-transfer-encoding:|content-type:.*\/\s?[\w.+-]+[\t ]*(?:[;(]|\r?$))/im;

function isMail({ text }: Opening): boolean {
  // A mailbox has a line before the headers, and so has the body of a multipart message.
  const message = text.replace(/^(?:From \S+ |--[^\s>]).*\r?\n/, '');
  if (!/^[\w-]+:/.test(message)) return false;
  const [head] = message.split(/\r?\n\r?\n/, 1);
  // A quoted message in HTML has such lines too, with tags between them.
  if (/<(?:br|p|div|a|b|span)[\s/>]/i.test(head.replace(/^(?:subject:|x-|[\t ]).*/gim, ''))) return false;
  if (MIME_FIELD.test(head)) return true;
  const [ofAuthor, ofTransport] = [AUTHOR_FIELD, TRANSPORT_FIELD].map((field) => head.match(field)?.length ?? 0);
  if (ofTransport > 0) return ofAuthor + ofTransport >= 2;
  // Anyone may start a note with "From:" and "To:". A message with no other field has addresses, and is plain text.
  return ofAuthor >= 2 && /\w@\w/.test(head) && (!/<[a-z]+[\s>]/i.test(message) || message.includes('=3D'));
}

const NOT_PROSE = /^---\r?\n.*?\n---|<!--.*?(?:-->|$)|<(script|style|pre|code|textarea)\b.*?(?:<\/\1|$)/gis;
const MARKDOWN_SIGN = /(?:^|[\s(![*_>])\[[^\]\n]{0,200}\]\(<?[^\s)]|^ {0,3}(?:\[[^\]\n]+\]: +\S|(?:```|~~~)[^<\n]*$)/m;
/** Text in HTML may start with "# " too, but then it runs on into the next line or into a tag. */
const HEADING = /^\s*#{1,6} [^<\n]+(?:\n[^<]*)?$/;
const HTML_BLOCK =
  /^\s*<\/?(?:p|div|table|t[rdh]|[uod]l|li|h\d|blockquote|section|article|main|form|nav|header|footer|aside|figure|center|span|font|body|html)\b/i;

/** Markdown's own syntax counts only outside blocks of HTML, as it does in Markdown. */
function isMarkdown({ text }: Opening): boolean {
  if (!/\]\(|\]: |```|~~~|# /.test(text)) return false;
  const blocks = text.replace(NOT_PROSE, '').split(/\n[\t\r ]*\n/);
  return blocks.some((block) => !HTML_BLOCK.test(block) && (MARKDOWN_SIGN.test(block) || HEADING.test(block)));
}
