import { CRAWL_OPTIONS } from '../crawl/options.js';
import { DOCUMENT_OPTIONS } from '../document/options.js';
import type { Warning } from '../document/results.js';
import { unusedAmong } from '../document/warnings.js';
import type { OptionsOf, OptionTable } from '../option-table.js';

const { url, strict: _strict, remap: _remap, remapResources: _remapResources, ...conversion } = DOCUMENT_OPTIONS;

/** How an archived or proxied page is rewritten. Its own fragments must keep working, so they stay by default. */
export const SAVING_OPTIONS = {
  ...conversion,
  fragments: { ...DOCUMENT_OPTIONS.fragments, values: ['keep', 'resolve'] },
} as const satisfies OptionTable;

const SELECTOR = { type: 'list', placeholder: 'selector', isVerbatim: true } as const;

export const ARCHIVE_OPTIONS = {
  url: { ...url, description: 'The page to archive.' },
  format: {
    type: 'choice',
    values: ['warc', 'wacz', 'html'],
    description: 'A gzipped WARC 1.1 file, a WACZ 1.1.1 package around one, or one self-contained page.',
  },
  render: {
    type: 'boolean',
    default: false,
    description: 'Load each page in Chromium, and keep all that it requests.',
  },
  click: { ...SELECTOR, description: 'With render: click what matches, again and again while it brings more.' },
  hide: { ...SELECTOR, description: 'With render: hide what matches, in the screenshot, the text and an HTML file.' },
  waitFor: { ...SELECTOR, description: 'With render: wait until something matches.' },
  ...CRAWL_OPTIONS,
  maxPages: {
    ...CRAWL_OPTIONS.maxPages,
    description: 'The most pages to reach by links. A run that needs more is incomplete.',
  },
  include: { ...CRAWL_OPTIONS.include, description: 'Follow only links that match one of these. * matches anything.' },
  exclude: { ...CRAWL_OPTIONS.exclude, description: 'Leave out the pages and requisites that match one of these.' },
  scope: { ...CRAWL_OPTIONS.scope, description: 'Save only the linked pages that match one of these.' },
  ...SAVING_OPTIONS,
  lazy: { ...DOCUMENT_OPTIONS.lazy, default: true },
} as const satisfies OptionTable;

export type ParsedArchiveOptions = OptionsOf<typeof ARCHIVE_OPTIONS>;

/** With the options that need the user's own disk, and so are for the command and the library. */
export const LOCAL_ARCHIVE_OPTIONS = {
  ...ARCHIVE_OPTIONS,
  resume: { type: 'boolean', default: false, description: 'Go on with an archive that was interrupted or killed.' },
} as const satisfies OptionTable;

export function unusedInArchive({ depth, include, scope }: ParsedArchiveOptions): Warning[] {
  const given = { include: include.length > 0, scope: scope.length > 0 };
  return depth > 0 ? [] : unusedAmong(given, 'has no effect, as no link is followed without the option depth');
}

/** The page with its requisites inside, and no records. */
export function isOneFile({ format }: Pick<ParsedArchiveOptions, 'format'>): boolean {
  return format !== 'warc' && format !== 'wacz';
}
