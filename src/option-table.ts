/**
 * Options as data. One table gives the query parameters, the JSON fields, the proxy's request headers, the
 * library's options and the flags. It has its own reader, not a schema validator, so that all five fail
 * with the same message and the library loads no validator.
 */
import { AbsolutizeError, quote } from './errors.js';

export type OptionSpec = { description?: string } & (
  | { type: 'text'; placeholder?: string }
  | { type: 'choice'; values: readonly string[] }
  | { type: 'boolean'; default: boolean }
  | { type: 'integer'; default: number; minimum: number; maximum?: number }
  // An item of a list that `isVerbatim` may hold commas, and may be a secret.
  | { type: 'list'; placeholder?: string; values?: readonly string[]; isVerbatim?: boolean }
);

export type OptionTable = Record<string, OptionSpec>;

type ValueOf<Spec> = Spec extends { type: 'choice'; values: readonly (infer Value)[] }
  ? Value
  : Spec extends { type: 'boolean' }
    ? boolean
    : Spec extends { type: 'integer' }
      ? number
      : Spec extends { type: 'list' }
        ? string[]
        : string | undefined;

/** Options that were read: each has its value or its default. */
export type OptionsOf<Table extends OptionTable> = { -readonly [Name in keyof Table]: ValueOf<Table[Name]> };

/** Options as a caller gives them: each may be left out, and a list may be one comma-separated string. */
export type GivenOptions<Table extends OptionTable> = {
  [Name in keyof Table]?: Table[Name] extends { type: 'list' } ? string | readonly string[] : ValueOf<Table[Name]>;
};

export function readOptions<Table extends OptionTable>(table: Table, given: object): OptionsOf<Table> {
  for (const name of Object.keys(given)) {
    if (!Object.hasOwn(table, name)) {
      const hint = String((given as { url?: unknown }).url).includes('?')
        ? ' If it is part of the url, percent-encode that.'
        : '';
      const known = Object.keys(table).join(', ');
      throw new AbsolutizeError(
        'invalid-option',
        `There is no option ${quote(name)}. The options include: ${known}.${hint}`,
      );
    }
  }
  const options: Record<string, unknown> = {};
  for (const name in table) {
    options[name] = readOption(`The option ${name}`, table[name], (given as Record<string, unknown>)[name]);
  }
  return options as OptionsOf<Table>;
}

export function defaultOf(spec: OptionSpec): unknown {
  if (spec.type === 'choice') return spec.values[0];
  if (spec.type === 'list') return [];
  return spec.type === 'text' ? undefined : spec.default;
}

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** `subject` names the option in an error. */
export function readOption(subject: string, spec: OptionSpec, value: unknown): unknown {
  if (value === undefined || value === null) return defaultOf(spec);
  const refuse = (wanted: string, got: unknown = value): never => {
    const shown = Array.isArray(got) ? `[${got.slice(0, 5).map(described).join(', ')}]` : described(got);
    throw new AbsolutizeError('invalid-option', `${subject} must be ${wanted}, not ${quote(shown)}.`);
  };
  switch (spec.type) {
    case 'text':
      return typeof value === 'string' ? value : refuse('one string');
    case 'choice':
      return spec.values.includes(value as string) ? value : refuse(`one of ${spec.values.join(', ')}`);
    case 'boolean':
      if (value === true || value === 'true') return true;
      return value === false || value === 'false' ? false : refuse('true or false');
    case 'integer': {
      const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
      const { minimum, maximum = Number.MAX_SAFE_INTEGER } = spec;
      if (typeof number === 'number' && Number.isInteger(number) && number >= minimum && number <= maximum)
        return number;
      return refuse(`a whole number ${spec.maximum ? `from ${minimum} to ${maximum}` : `of ${minimum} or more`}`);
    }
    case 'list': {
      if (spec.isVerbatim)
        return [value]
          .flat()
          .map((item) => (typeof item === 'string' ? item : refuse('a list of strings', typeof item)));
      const items = [value]
        .flat()
        .map((item) => (Number.isFinite(item) ? String(item) : item))
        .flatMap((item) => (typeof item === 'string' ? splitList(item, UNESCAPED_COMMA) : refuse('a list')));
      const stray = items.find((item) => spec.values && !spec.values.includes(item));
      return stray === undefined ? items : refuse(`a list of ${spec.values?.join(', ')}`, stray);
    }
  }
}

function described(value: unknown): string {
  return Object(value) === value ? Object.prototype.toString.call(value) : String(value);
}

/** The backslash of an escaped comma is kept, so that splitting the items again gives the same list. */
const UNESCAPED_COMMA = /(?<!\\),/;

export function splitList(list: string, separator: string | RegExp = ','): string[] {
  return list
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Refuses what a caller passed where an object of options belongs. */
export function checkedOptions<Given>(given: Given): Given {
  if (typeof given === 'object' && given !== null && !(given instanceof URL)) return given;
  throw new AbsolutizeError('invalid-option', 'The options must be an object, such as { url } or { dialect }.');
}
