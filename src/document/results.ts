/** What the engine takes and gives. These are the library's public types, so they name nothing of Node's. */

/** A Buffer on Node, and a Uint8Array elsewhere. Which types are loaded tells them apart. */
export type OutputBytes = typeof globalThis extends { Buffer: { alloc(size: number): infer Allocated } }
  ? Allocated
  : ReturnType<Uint8Array['slice']>;

/** A document's bytes, in any of the forms that bytes come in. */
export type InputBytes = ArrayBufferLike | ArrayBufferView;

export const LINK_KINDS = ['navigation', 'resource', 'hint', 'form', 'metadata'] as const;
export type LinkKind = (typeof LINK_KINDS)[number];

export const BASE_SOURCES = ['element', 'header', 'url', 'none'] as const;

export interface Base {
  url: string | null;
  source: (typeof BASE_SOURCES)[number];
}

/** A layer that has a value. Its `url` is null if the value is unusable. */
export interface BaseLayer extends Base {
  value: string;
}

/** Header names in any case. Values are as Node gives them: one character a byte. */
export type HeaderFields = Record<string, string | string[] | undefined>;

/** Both count from 1. A column is a code point, and a line ends at LF, CRLF or CR. */
export interface Position {
  line: number;
  column: number;
}

export const WARNING_CODES = [
  'no-base',
  'unusable-base',
  'invalid-url',
  'unexpanded-entity',
  'unreadable-encoding',
  'more-warnings',
  'no-links',
  'template-tag',
  'guessed-encoding',
  'unused-option',
  'empty-input',
  'cut-off',
  'unread-part',
  'signed-part',
  'dkim-signature',
  'long-line',
  'stale-header',
  'leaves-site',
  'localhost-link',
  'misspelt-scheme',
  'not-rendered',
  'pinned',
  'uncertain-base',
  'not-remapped',
  'policy-blocks',
  'undefined-reference',
  'unclosed-ignore',
] as const;

/** Something wrong with a document. Bad content never throws. */
export interface Warning extends Partial<Position> {
  code: (typeof WARNING_CODES)[number];
  message: string;
}

export interface Absolutized<Content> {
  output: Content;
  base: Base;
  /** The encoding of the input, and so of the output. */
  encoding: string;
  /** How many URLs changed. */
  rewritten: number;
  /** How many relative URLs stay: they have no sure base, are invalid, or are pinned by a digest. */
  unresolved: number;
  warnings: Warning[];
}

/** One occurrence of a URL. */
export interface Link extends Position {
  /** Null if it cannot be resolved. */
  url: string | null;
  /** The source text from `start` to `end`. */
  raw: string;
  element: string | null;
  attribute: string | null;
  kind: LinkKind;
  rel: string[];
  /** The text of a hyperlink; null for other links. */
  text: string | null;
  /** Offsets into the input: bytes, or the indexes of a string. */
  start: number;
  end: number;
}

/** What the option `map` is told of a link. */
export interface MappedLink extends Pick<Link, 'kind' | 'element' | 'attribute'> {
  /** The absolute URL. */
  url: string;
  /** The URL as the document has it, with its escapes decoded. */
  written: string;
}

/** A returned string replaces the link. With undefined, the link is rewritten as usual. */
export type LinkMapper = (link: MappedLink) => string | undefined;

export interface LinkListing {
  base: Base;
  /** Each layer that offered a base, from the innermost out. */
  baseLayers: BaseLayer[];
  encoding: string;
  links: Link[];
  /** What a fragment can name: each id, and each name of an `a`. */
  anchors: string[];
  warnings: Warning[];
}

/** A stretch of the output. If it was changed, `was` has what stood there. */
export interface Segment {
  text: string;
  was?: string;
}

/** A relative URL for which the dialects give different results. */
export interface Disagreement {
  link: Link;
  results: Record<string, string | null>;
}

/** What the playground shows of a document. */
export interface Explanation extends Absolutized<Segment[]> {
  /** The media type that it was read as. */
  type: string;
  baseLayers: BaseLayer[];
  links: Link[];
  disagreements: Disagreement[];
}
