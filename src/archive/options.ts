import { DOCUMENT_OPTIONS } from '../document/options.js';
import type { OptionsOf, OptionTable } from '../option-table.js';

const { url, strict: _strict, ...conversion } = DOCUMENT_OPTIONS;

/** How an archived or proxied page is rewritten. Its own fragments must keep working, so they stay by default. */
export const SAVING_OPTIONS = {
  ...conversion,
  fragments: { ...DOCUMENT_OPTIONS.fragments, values: ['keep', 'resolve'] },
} as const satisfies OptionTable;

export const ARCHIVE_OPTIONS = {
  url: { ...url, description: 'The page to archive.' },
  format: {
    type: 'choice',
    values: ['warc', 'wacz'],
    description: 'A gzipped WARC 1.1 file, or a WACZ 1.1.1 package around one.',
  },
  ...SAVING_OPTIONS,
  lazy: { ...DOCUMENT_OPTIONS.lazy, default: true },
} as const satisfies OptionTable;

export type ArchiveOptions = OptionsOf<typeof ARCHIVE_OPTIONS>;
