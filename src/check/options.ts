import { CRAWL_OPTIONS } from '../crawl/options.js';
import { READING_OPTIONS } from '../document/options.js';
import { LINK_KINDS, type Warning } from '../document/results.js';
import { unusedAmong } from '../document/warnings.js';
import type { OptionsOf, OptionTable } from '../option-table.js';
import { VERDICTS } from './results.js';

export const CHECK_OPTIONS = {
  ...READING_OPTIONS,
  ...CRAWL_OPTIONS,
  kinds: {
    type: 'list',
    placeholder: 'kinds',
    values: LINK_KINDS,
    description: `Check only links of these kinds: ${LINK_KINDS.join(', ')}.`,
  },
  ignoreFragments: {
    type: 'list',
    placeholder: 'globs',
    description: 'For links that match one of these, check the target and not the fragment.',
  },
  accept: {
    type: 'list',
    placeholder: 'statuses',
    description: 'Statuses that count as ok, such as 403,429,500-599.',
  },
  verdicts: {
    type: 'list',
    placeholder: 'verdicts',
    values: VERDICTS,
    description: `List only links with these verdicts: ${VERDICTS.join(', ')}. The summary counts all.`,
  },
  failOn: {
    type: 'list',
    placeholder: 'findings',
    values: ['unknown', 'redirect', 'warning'],
    description: 'What else makes the run unclean: any of unknown, redirect (a permanent one) and warning.',
  },
  remap: {
    type: 'list',
    placeholder: 'prefix=target',
    description: 'Check URLs that start with the prefix at another URL or, from the command, in a folder.',
  },
  hostRate: {
    type: 'list',
    placeholder: 'rates',
    description: 'The most requests a second to each host, such as 5, or to one, such as github.com=0.5.',
  },
} as const satisfies OptionTable;

export type ParsedCheckOptions = OptionsOf<typeof CHECK_OPTIONS>;

/** A list has no markup, and its URLs are read as browsers read them. */
export function unusedOnList({ dialect, attributes, placeholders, depth }: ParsedCheckOptions): Warning[] {
  const given = {
    dialect: dialect !== 'whatwg',
    attributes: attributes.length > 0,
    placeholders: placeholders === 'keep',
  };
  return depth > 0 ? [] : unusedAmong(given, 'has no effect on a list of URLs');
}

/** The options that need the user's own disk, and so are for the command and the library. */
export const LOCAL_CHECK_OPTIONS = {
  ...CHECK_OPTIONS,
  root: {
    type: 'text',
    placeholder: 'folder',
    description: 'For part of a static site: the folder that "/" stands for.',
  },
  offline: { type: 'boolean', default: false, description: 'Check only what is on disk, and skip the rest.' },
  generator: {
    type: 'choice',
    values: ['auto', 'none', 'mkdocs', 'docusaurus', 'vitepress', 'hugo', 'jekyll', 'mdbook'],
    description: 'The site generator whose source this is. auto goes by its config file.',
  },
  skipFiles: {
    type: 'list',
    placeholder: 'globs',
    description: 'Do not read the files that match one of these. They still count as targets.',
  },
  gitignore: { type: 'boolean', default: false, description: 'Do not read the files that git ignores.' },
  hostHeader: {
    type: 'list',
    placeholder: 'host=name: value',
    isVerbatim: true,
    description: 'A request header for one host. May be repeated.',
  },
  baseline: {
    type: 'text',
    placeholder: 'file',
    description: 'A file of known broken links, which do not fail the run.',
  },
  updateBaseline: {
    type: 'boolean',
    default: false,
    description: 'Write the broken links of this run to the baseline.',
  },
  cache: {
    type: 'text',
    placeholder: 'file',
    description: 'A file that remembers working outside links between runs.',
  },
  cacheHours: { type: 'integer', default: 24, minimum: 1, description: 'How long the cache trusts an answer.' },
  fix: {
    type: 'boolean',
    default: false,
    description: 'Replace links that have moved for good, in the files that hold them.',
  },
  diff: { type: 'boolean', default: false, description: 'Show what fixing would change, and write nothing.' },
} as const satisfies OptionTable;

export type LocalCheckOptions = OptionsOf<typeof LOCAL_CHECK_OPTIONS>;
