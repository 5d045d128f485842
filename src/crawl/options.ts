/** The options that bound a crawl. */

import type { OptionsOf, OptionTable } from '../option-table.js';

export const CRAWL_OPTIONS = {
  depth: {
    type: 'integer',
    default: 0,
    minimum: 0,
    description: 'How many links deep to follow pages of the same origin.',
  },
  maxPages: {
    type: 'integer',
    default: 5000,
    minimum: 1,
    description:
      'The most pages to read. A run that needs more is incomplete. A folder has no limit unless this is given.',
  },
  include: {
    type: 'list',
    placeholder: 'globs',
    description: 'Check and follow only URLs that match one of these. * matches anything.',
  },
  exclude: {
    type: 'list',
    placeholder: 'globs',
    description: 'Neither check nor follow URLs that match one of these.',
  },
  scope: {
    type: 'list',
    placeholder: 'globs',
    description: 'Read only pages that match one of these. Links to others are still checked.',
  },
  robots: { type: 'choice', values: ['obey', 'ignore'], description: 'Whether a crawl obeys robots.txt.' },
} as const satisfies OptionTable;

export type CrawlOptions = OptionsOf<typeof CRAWL_OPTIONS>;
