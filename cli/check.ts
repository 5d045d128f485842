import type { Command } from 'commander';
import { CONFIG_TABLES } from './config.js';
import { addFetchFlags } from './fetch-flags.js';
import { addFlags, type Flags } from './flags.js';
import { addContentTypeFlag } from './input.js';

const EXAMPLES = `
Examples:
  absolutize check https://example.org/ --depth 3
  absolutize check https://example.org/sitemap.xml --format junit > links.xml
  absolutize check public/ --offline --format github
  absolutize check public/ --baseline known.json --update-baseline
  absolutize check docs/ README.md --fix --diff
  absolutize check *.html urls.txt

Exit status: 0 clean, 1 broken links, 2 could not run or could not finish. Ctrl-C reports what was found so far.`;

export function addCheckCommand(program: Command): void {
  addFetchFlags(addFlags(addContentTypeFlag(program.command('check')), CONFIG_TABLES.check))
    .argument('[input...]', 'URLs, files and folders, or - for standard input. A file may be a list of URLs.', ['-'])
    .description('Check the links of a page, a site, a sitemap, or a folder of HTML and Markdown.')
    .addHelpText('after', EXAMPLES)
    .action(async (names: string[], flags: Flags) => (await import('./check-run.js')).runCheckCommand(names, flags));
}
