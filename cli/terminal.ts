/** Messages for the user. They go to standard error, with control characters escaped. */

import type { Warning } from '../src/document/results.js';
import { withoutLogins } from '../src/login.js';
import { kebabCase } from '../src/option-table.js';
import { printable } from '../src/report/text.js';

export const EXIT = { clean: 0, findings: 1, couldNotRun: 2 } as const;

export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

const CLEAR_LINE = '\r\x1b[K';
let showsProgress = false;

/** A line that the next one replaces. */
export function showProgress(line: string): void {
  showsProgress = true;
  process.stderr.write(CLEAR_LINE + printable(line).slice(0, (process.stderr.columns || 80) - 1));
}

export function clearProgress(): void {
  if (showsProgress) process.stderr.write(CLEAR_LINE);
  showsProgress = false;
}

/** An option that a message names is shown as its flag. */
export function tell(message: string): void {
  const withFlags = withoutLogins(message).replace(/(?<=\b[Tt]he option )\w+/g, (name) => `--${kebabCase(name)}`);
  clearProgress();
  process.stderr.write(`absolutize: ${printable(withFlags)}\n`);
}

/** `name` is the input that the warnings are about, or null if they are about the command itself. */
export function tellWarnings(name: string | null, warnings: readonly Warning[]): void {
  for (const { code, message, line, column } of warnings) {
    const place = name === null ? '' : line === undefined ? `${name}: ` : `${name}:${line}:${column}: `;
    tell(`${place}${message}${code === 'no-base' ? ': pass --url' : ''} [${code}]`);
  }
}
