import { quote } from '../errors.js';
import type { Warning } from './results.js';
import { holdsTemplateTag } from './syntax/template-tags.js';
import type { Source } from './text/encoding/source.js';
import { positionFinder } from './text/positions.js';

const MOST_LOCATED = 100;

export class Warnings {
  private readonly general: Warning[];
  private readonly located: { warning: Warning; index: number }[] = [];
  private readonly locatedCodes = new Set<Warning['code']>();
  private omitted = 0;

  constructor(known: readonly Warning[]) {
    this.general = [...known];
  }

  add(code: Warning['code'], message: string): void {
    this.general.push({ code, message });
  }

  addAt(index: number, code: Warning['code'], describe: () => string): void {
    // The first of each code is always listed, so that many of one kind cannot hide another.
    if (this.located.length >= MOST_LOCATED && this.locatedCodes.has(code)) {
      this.omitted += 1;
      return;
    }
    this.locatedCodes.add(code);
    this.located.push({ warning: { code, message: describe() }, index });
  }

  addInvalidUrl(index: number, value: string): void {
    this.addAt(index, 'invalid-url', () => `${quote(value)} is not a valid URL, and stays as written`);
  }

  /** For a relative URL that is resolved as it stands. */
  addIfTemplateTag(index: number, value: string): void {
    if (!holdsTemplateTag(value)) return;
    const remedy = 'To preserve it, set the option placeholders to keep';
    this.addAt(
      index,
      'template-tag',
      () => `${quote(value)} seems to hold a template's tag, and was resolved. ${remedy}`,
    );
  }

  addNoBase(count: number): void {
    if (count > 0) this.add('no-base', `no base, ${count} ${count === 1 ? 'URL' : 'URLs'} left relative`);
  }

  /** Adds the warnings of a nested document. */
  take(inner: Warnings, locate: (index: number) => number): void {
    for (const { code, message } of inner.general) {
      if (this.general.length < MOST_LOCATED && !this.general.some((known) => known.message === message))
        this.add(code, message);
    }
    for (const { warning, index } of inner.located) this.addAt(locate(index), warning.code, () => warning.message);
    this.omitted += inner.omitted;
  }

  list(source: Source): Warning[] {
    const positionOf = positionFinder(source);
    const located = this.located
      .sort((a, b) => a.index - b.index)
      .map(({ warning, index }) => ({ ...warning, ...positionOf(index) }));
    const more: Warning = { code: 'more-warnings', message: `${this.omitted} more warnings are not listed` };
    return [...this.general, ...located, ...(this.omitted > 0 ? [more] : [])];
  }
}

/** For an option that has no effect. It is not an error, because calls that earlier releases accepted must still work. */
export function unusedOption(message: string): Warning {
  return { code: 'unused-option', message };
}

/** A warning for each option that is given. */
export function unusedAmong(given: Record<string, boolean>, why: string): Warning[] {
  return Object.keys(given).flatMap((name) => (given[name] ? unusedOption(`the option ${name} ${why}`) : []));
}
