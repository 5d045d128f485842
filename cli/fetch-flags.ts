/** The flags of every command that fetches. They are spelt as curl's are. */

import type { Command } from 'commander';
import { unusedAmong } from '../src/document/warnings.js';
import { tellWarnings } from './terminal.js';

export interface FetchFlags {
  header?: string[];
  userAgent?: string;
  cookies?: string;
}

export function addFetchFlags(command: Command): Command {
  return command
    .option(
      '-H, --header <line>',
      'A request header, as "Name: value". It goes only to the origins that you name. May be repeated.',
      (line, earlier: string[] = []) => [...earlier, line],
    )
    .option('--user-agent <text>', 'The User-Agent, for every request.')
    .option('--cookies <file>', 'A Netscape cookie file. Its cookies go only to the origins that you name.');
}

export function fetchOptionsOf({ header = [], userAgent, cookies }: FetchFlags): {
  requestHeaders: [string, string][];
  cookies?: string;
} {
  const requestHeaders = header.map((line): [string, string] => {
    const colon = line.indexOf(':');
    // The line is not repeated, as it may be a secret.
    if (colon < 1) throw new Error('-H takes a name, a colon and a value, as in -H "Authorization: Bearer KEY".');
    return [line.slice(0, colon).trim(), line.slice(colon + 1)];
  });
  if (userAgent === undefined) return { requestHeaders, cookies };
  const others = requestHeaders.filter(([name]) => !/^user-agent$/i.test(name));
  return { requestHeaders: [...others, ['User-Agent', userAgent]], cookies };
}

/** For a command that was given only files, and so fetches nothing. */
export function tellUnusedFetchFlags({ header, userAgent, cookies }: FetchFlags): void {
  const given = { header: header !== undefined, userAgent: userAgent !== undefined, cookies: cookies !== undefined };
  tellWarnings(null, unusedAmong(given, 'has no effect, as no URL is fetched'));
}
