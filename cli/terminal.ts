/** Messages for the user. They go to standard error, with control characters escaped. */

import type { Warning } from '../src/document/results.js';
import { withoutLogins } from '../src/login.js';
import { kebabCase } from '../src/option-table.js';

export const EXIT = { clean: 0, findings: 1, couldNotRun: 2 } as const;

/** Controls, line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

/** CI runners take these for commands: "##[" and "##vso[" anywhere in a line, and "::" at its start. */
const RUNNER_COMMAND = /(?<=#)#(?=(?:vso|teamcity)?\[)|:(?=:)(?<=^\s*:)/g;

function spelt(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Escapes what a terminal or a CI runner would take for a command. The escapes are also valid in a JSON string. */
export function printable(text: string): string {
  const visible = text.replace(UNPRINTABLE, spelt);
  // The pattern is slow on JSON, which is full of colons.
  return visible.includes('##') || /^\s*::/.test(visible) ? visible.replace(RUNNER_COMMAND, spelt) : visible;
}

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

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
