import type { Command } from 'commander';
import { LOCAL_ARCHIVE_OPTIONS } from '../src/archive/options.js';
import { addFetchFlags } from './fetch-flags.js';
import { addFlags, type Flags } from './flags.js';

const { url: _url, ...FLAGS } = LOCAL_ARCHIVE_OPTIONS;

const EXAMPLES = `
Examples:
  absolutize archive https://example.org/ -o example.wacz
  absolutize archive https://example.org/ --render -o page.html
  absolutize archive https://example.org/ --depth 3 -o site.wacz
  absolutize archive urls.txt -o pages.warc.gz

The name chooses the format: .wacz, .html, .warc.gz, or .warc for no compression.
Ctrl-C leaves a valid archive of what was done. The same command with --resume goes on from there.
The limits are settings: see docs/settings.md.
Exit status: 0 whole, 1 written but something is missing, 2 could not run, 130 Ctrl-C.`;

export function addArchiveCommand(program: Command): void {
  const command = program
    .command('archive')
    .description('Save pages with all that they need to be shown, as WACZ, WARC or one HTML file.')
    .argument('<url...>', 'the pages; or a file that lists their URLs, or - for such a list on standard input')
    .requiredOption('-o, --output <file>', 'The archive; - for standard output.');
  for (const flag of addFlags(command, FLAGS).options)
    if (flag.name() === 'format')
      flag.description = `${FLAGS.format.description} By default the output's name decides.`;
  addFetchFlags(command)
    .addHelpText('after', EXAMPLES)
    .action(async (urls: string[], flags: Flags & { output: string }) =>
      (await import('./archive-run.js')).runArchive(urls, flags),
    );
}

export function addPackCommand(program: Command): void {
  program
    .command('pack')
    .description('Make a WACZ file of what the proxy has recorded.')
    .argument('<folder>', 'the folder that ABSOLUTIZE_WARC_DIR named')
    .requiredOption('-o, --output <file>', 'The archive: .wacz or .warc.gz; - for standard output.')
    .addHelpText('after', '\nExit status: 0 whole, 1 written but something is missing, 2 could not run.')
    .action(async (folder: string, flags: { output: string }) =>
      (await import('./archive-run.js')).runPack(folder, flags),
    );
}

export function addUnpackCommand(program: Command): void {
  program
    .command('unpack')
    .description('Turn a WARC or WACZ file into a folder that can be browsed from disk.')
    .argument('<file>', 'the archive')
    .requiredOption('-o, --output <folder>', 'A new or empty folder. Open its index.html.')
    .addHelpText('after', '\nExit status: 0 whole, 1 written but something is missing, 2 could not run.')
    .action(async (file: string, flags: { output: string }) =>
      (await import('./archive-run.js')).runUnpack(file, flags),
    );
}
