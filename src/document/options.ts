import { AbsolutizeError, quote } from '../errors.js';
import type { OptionsOf, OptionTable } from '../option-table.js';
import { DIALECT_NAMES } from '../url/dialects.js';
import type { LinkMapper, Warning } from './results.js';
import { unusedAmong, unusedOption } from './warnings.js';

/** The options that say how a document is read. Rewriting, listing and checking all take them. */
export const READING_OPTIONS = {
  url: { type: 'text', placeholder: 'url', description: 'Where the document came from; on a GET, what to fetch.' },
  dialect: { type: 'choice', values: DIALECT_NAMES, description: 'The standard that resolves relative URLs.' },
  baseHeaders: {
    type: 'choice',
    values: ['honor', 'ignore'],
    description: 'Whether Base-URL, Content-Base and Base headers count. Browsers ignore them.',
  },
  attributes: {
    type: 'list',
    placeholder: 'names',
    description: 'More attributes that hold URLs, such as data-src. A name ending in srcset is read as one.',
  },
  lazy: {
    type: 'boolean',
    default: false,
    description: 'Also read the usual lazy-loading attributes, such as data-src.',
  },
  siteRoot: {
    type: 'text',
    placeholder: 'url',
    description: 'The URL that a leading / stands for, for a site under a sub-path or a README.',
  },
  placeholders: {
    type: 'choice',
    values: ['auto', 'resolve', 'keep'],
    description:
      'keep preserves the tags of template engines, such as {{…}} and <?…?>. auto does so in a known template.',
  },
} as const satisfies OptionTable;

export const DOCUMENT_OPTIONS = {
  ...READING_OPTIONS,
  fragments: { type: 'choice', values: ['resolve', 'keep'], description: 'Whether #x hyperlinks are rewritten.' },
  baseElement: {
    type: 'choice',
    values: ['keep', 'remove'],
    description: 'remove drops every base href, and a base element left with no attribute.',
  },
  skip: {
    type: 'list',
    placeholder: 'globs',
    description: 'URLs that match one of these as written stay. * matches anything.',
  },
  remap: {
    type: 'list',
    placeholder: 'prefix=target',
    description: 'Move URLs that start with the prefix to the target, absolute ones too. The longest prefix wins.',
  },
  remapResources: {
    type: 'list',
    placeholder: 'prefix=target',
    description: 'The same for images, styles, scripts and other resources only. It is tried first.',
  },
  strict: { type: 'boolean', default: false, description: 'Fail if a relative URL stays unresolved.' },
} as const satisfies OptionTable;

export type ReadingOptions = OptionsOf<typeof READING_OPTIONS>;
export type DocumentOptions = OptionsOf<typeof DOCUMENT_OPTIONS>;

/** No attribute has these characters in its name: they come from a wildcard or a selector. */
export function unusableAttributes(names: readonly string[]): Warning[] {
  return names
    .filter((name) => /[*?^$|\s=/>"']|.\[/.test(name))
    .map((name) =>
      unusedOption(`the option attributes takes whole names, such as data-src, so ${quote(name)} matches nothing`),
    );
}

/** A listing accepts the options of rewriting, so that one set of options serves both. */
export function unusedInListing(options: DocumentOptions & { map?: LinkMapper }): Warning[] {
  const given = {
    fragments: options.fragments !== 'resolve',
    baseElement: options.baseElement !== 'keep',
    skip: options.skip.length > 0,
    remap: options.remap.length > 0,
    remapResources: options.remapResources.length > 0,
    strict: options.strict,
    map: options.map !== undefined,
  };
  return unusedAmong(given, 'is for rewriting, and has no effect on a listing');
}

export function readMapper(map: unknown): LinkMapper | undefined {
  if (map === undefined || map === null || typeof map === 'function')
    return (map ?? undefined) as LinkMapper | undefined;
  throw new AbsolutizeError('invalid-option', 'The option map must be a function.');
}
