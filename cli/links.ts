import { type Command, Option } from 'commander';
import { READING_OPTIONS } from '../src/document/options.js';
import { addFetchFlags } from './fetch-flags.js';
import { addFlags, type Flags } from './flags.js';
import { addContentTypeFlag, type InputFlags } from './input.js';

export function addLinksCommand(program: Command): void {
  addFetchFlags(addFlags(addContentTypeFlag(program.command('links')), READING_OPTIONS))
    .description('List the URLs in documents, each with its place and kind.')
    .argument('[input...]', 'files, folders and URLs, or - for standard input', ['-'])
    .addOption(
      new Option('--format <name>', 'text is a line for each link, with tabs between the fields.')
        .choices(['text', 'json'])
        .default('text'),
    )
    .action(async (names: string[], flags: Flags & InputFlags) =>
      (await import('./links-run.js')).runLinks(names, flags),
    );
}
