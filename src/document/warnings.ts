import { quote } from '../errors.js';
import type { Warning } from './results.js';
import type { Source } from './text/encoding/source.js';
import { positionFinder } from './text/positions.js';

const MOST_LOCATED = 100;

export class Warnings {
  private readonly general: Warning[] = [];
  private readonly located: { warning: Warning; index: number }[] = [];
  private omitted = 0;

  add(code: Warning['code'], message: string): void {
    this.general.push({ code, message });
  }

  addAt(index: number, code: Warning['code'], describe: () => string): void {
    if (this.located.length < MOST_LOCATED) this.located.push({ warning: { code, message: describe() }, index });
    else this.omitted += 1;
  }

  addInvalidUrl(index: number, value: string): void {
    this.addAt(index, 'invalid-url', () => `${quote(value)} is not a valid URL, and stays as written`);
  }

  addNoBase(count: number): void {
    if (count > 0) this.add('no-base', `no base, ${count} ${count === 1 ? 'URL' : 'URLs'} left relative`);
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
