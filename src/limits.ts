import { AbsolutizeError } from './errors.js';
import { type OptionTable, readOptions } from './option-table.js';

const MIB = 1024 * 1024;

/** The bounds on work for one document. docs/settings.md says why each exists. */
export const LIMITS = {
  documentBytes: { setting: 'ABSOLUTIZE_MAX_DOCUMENT_BYTES', default: 32 * MIB, counts: 'bytes in a document' },
  outputBytes: { setting: 'ABSOLUTIZE_MAX_OUTPUT_BYTES', default: 128 * MIB, counts: 'bytes of output' },
  nesting: { setting: 'ABSOLUTIZE_MAX_NESTING', default: 16, counts: 'documents nested in one another' },
  nestedBytes: { setting: 'ABSOLUTIZE_MAX_NESTED_BYTES', default: 64 * MIB, counts: 'bytes in nested documents' },
  depth: { setting: 'ABSOLUTIZE_MAX_DEPTH', default: 150_000, counts: 'elements open at once' },
  impliedElements: {
    setting: 'ABSOLUTIZE_MAX_IMPLIED_ELEMENTS',
    default: 2_000_000,
    counts: 'elements that the parser adds to repair the markup',
  },
  formatting: { setting: 'ABSOLUTIZE_MAX_FORMATTING', default: 5000, counts: 'formatting elements left unclosed' },
  containers: {
    setting: 'ABSOLUTIZE_MAX_CONTAINERS',
    default: 100,
    counts: 'quotes and lists open at once in Markdown',
  },
  items: {
    setting: 'ABSOLUTIZE_MAX_ITEMS',
    default: 500_000,
    counts: 'items in a feed, links in Markdown or changes in a message',
  },
  parts: { setting: 'ABSOLUTIZE_MAX_PARTS', default: 10_000, counts: 'parts in a message' },
  urlLength: { setting: 'ABSOLUTIZE_MAX_URL_LENGTH', default: 2 * MIB, counts: 'characters in one URL' },
  baseBytes: {
    setting: 'ABSOLUTIZE_MAX_BASE_BYTES',
    default: 32 * MIB,
    counts: 'bytes of a long base URL, summed over the links resolved against it',
  },
  links: { setting: 'ABSOLUTIZE_MAX_LINKS', default: 250_000, counts: 'links in one listing' },
  anchors: { setting: 'ABSOLUTIZE_MAX_ANCHORS', default: 500_000, counts: 'anchors in one listing' },
} as const;

export type LimitName = keyof typeof LIMITS;
export type Limits = Record<LimitName, number>;

export const LIMIT_NAMES = Object.keys(LIMITS) as LimitName[];
export const DEFAULT_LIMITS = Object.fromEntries(LIMIT_NAMES.map((name) => [name, LIMITS[name].default])) as Limits;

const LIMIT_OPTIONS: OptionTable = Object.fromEntries(
  LIMIT_NAMES.map((name) => [name, { type: 'integer', default: LIMITS[name].default, minimum: 1 }]),
);

/** The defaults with some limits replaced. The output limit follows the document limit unless it is given. */
export function readLimits(given?: Partial<Limits>): Limits {
  if (given === undefined || given === null) return DEFAULT_LIMITS;
  const limits = readOptions(LIMIT_OPTIONS, given) as unknown as Limits;
  return { ...limits, outputBytes: given.outputBytes ?? 4 * limits.documentBytes };
}

export function limitExceeded(name: LimitName, limits: Limits): AbsolutizeError {
  const { setting, counts } = LIMITS[name];
  const message = `The limit of ${limits[name]} ${counts} was passed. To allow more, raise ${setting} (in the library, limits.${name}).`;
  return new AbsolutizeError('limit-exceeded', message, { limit: limits[name], setting });
}

/** The running totals of one document, its nested documents included. */
export class Budget {
  private readonly spent: Partial<Limits> = {};

  constructor(readonly limits: Limits) {}

  spend(name: LimitName, amount: number): void {
    const total = (this.spent[name] ?? 0) + amount;
    this.spent[name] = total;
    if (total > this.limits[name]) throw limitExceeded(name, this.limits);
  }
}
