/** What helps a user who is new or has mistyped: the common flags first, and suggestions. */

import { existsSync } from 'node:fs';
import type { Command, Option } from 'commander';
import { withoutLogins } from '../src/login.js';
import { standardOutput } from './output.js';

const COMMON_FLAGS: Record<string, string[] | undefined> = {
  absolutize: ['url', 'output', 'in-place', 'diff', 'content-type', 'strict'],
  links: ['url', 'format', 'content-type'],
  check: ['depth', 'offline', 'url', 'exclude', 'format', 'baseline', 'fix'],
  archive: ['output', 'render', 'depth', 'format'],
};

/** Call it when the program has all its commands and flags. */
export function addHelp(program: Command): void {
  for (const command of [program, ...program.commands]) {
    leadWith(command, COMMON_FLAGS[command.name()]);
    command.showHelpAfterError('(add --help for the usage)');
    command.configureOutput({
      writeOut: (text) => standardOutput().write(text),
      outputError: (message, write) => write(withoutLogins(withFlagOwners(program, message))),
    });
  }
}

function leadWith(command: Command, common: string[] | undefined): void {
  if (common === undefined) return;
  const rank = (option: Option): number =>
    common.includes(option.name()) ? common.indexOf(option.name()) : common.length;
  for (const option of command.options) if (rank(option) < common.length) option.helpGroup('Common options:');
  // Help lists the groups in the order of their first flags.
  (command.options as Option[]).sort((a, b) => rank(a) - rank(b));
}

/** commander only suggests similar flags. If another command has the exact flag, name that command instead. */
function withFlagOwners(program: Command, message: string): string {
  const flag = /unknown option '(--[\w-]+)/.exec(message)?.[1];
  const owners = [program, ...program.commands].filter(
    ({ options }) => flag && options.some(({ long }) => long === flag),
  );
  if (owners.length === 0) return message;
  const names = owners
    .map((command) => (command === program ? '"absolutize"' : `"absolutize ${command.name()}"`))
    .join(' and ');
  return `${message.split('\n')[0]}\n(It is a flag of ${names}.)\n`;
}

/** A first argument that is no command is taken for a file, so commander cannot suggest one. */
export async function refuseMisspeltCommand({ commands }: Command, args: string[]): Promise<void> {
  const names = [...commands.map((command) => command.name()), 'help'];
  const first = args[args[0] === 'help' ? 1 : 0] ?? '';
  if (!/^[a-z]{3,12}$/i.test(first) || names.includes(first) || existsSync(first)) return;
  const { closest, distance } = await import('fastest-levenshtein');
  const word = first.toLowerCase();
  const meant = closest(word, [...names, '--version']);
  if (distance(word, meant) <= Math.min(2, meant.length / 2))
    throw new Error(`There is no command or file ${first}. Did you mean "absolutize ${meant}"?`);
}
