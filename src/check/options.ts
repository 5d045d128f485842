import { READING_OPTIONS } from '../document/options.js';
import { LINK_KINDS, type Warning } from '../document/results.js';
import { unusedAmong } from '../document/warnings.js';
import type { OptionsOf, OptionTable } from '../option-table.js';

export const CHECK_OPTIONS = {
  ...READING_OPTIONS,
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
    description: 'The most pages to read. A run that needs more is incomplete.',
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
  kinds: {
    type: 'list',
    placeholder: 'kinds',
    values: LINK_KINDS,
    description: `Check only links of these kinds: ${LINK_KINDS.join(', ')}.`,
  },
} as const satisfies OptionTable;

export type CheckOptions = OptionsOf<typeof CHECK_OPTIONS>;

/** A list has no markup, and its URLs are read as browsers read them. */
export function unusedOnList({ dialect, attributes, placeholders, depth }: CheckOptions): Warning[] {
  const given = {
    dialect: dialect !== 'whatwg',
    attributes: attributes.length > 0,
    placeholders: placeholders === 'keep',
  };
  return depth > 0 ? [] : unusedAmong(given, 'has no effect on a list of URLs');
}
