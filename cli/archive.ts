import type { Command } from 'commander';
import { ARCHIVE_OPTIONS } from '../src/archive/options.js';
import { addFetchFlags } from './fetch-flags.js';
import { addFlags, type Flags } from './flags.js';

const { url: _url, ...FLAGS } = ARCHIVE_OPTIONS;

const EXAMPLES = `
Examples:
  absolutize archive https://example.org/ -o example.warc.gz
  absolutize archive https://example.org/a https://example.org/b -o example.wacz

The name chooses the format: .wacz, .warc.gz, or .warc for no compression.
The limits are settings: see docs/settings.md.
Exit status: 0 whole, 1 written but something is missing, 2 could not run.`;

export function addArchiveCommand(program: Command): void {
  const command = program
    .command('archive')
    .description('Save pages with all that they need to be shown, as WARC or WACZ.')
    .argument('<url...>', 'the pages')
    .requiredOption('-o, --output <file>', 'The archive, which is written whole or not at all; - for standard output.');
  addFetchFlags(addFlags(command, FLAGS))
    .addHelpText('after', EXAMPLES)
    .action(async (urls: string[], flags: Flags & { output: string }) =>
      (await import('./archive-run.js')).runArchive(urls, flags),
    );
}
