import { type Command, Option } from 'commander';
import { listLinks } from '../src/document/list.js';
import { READING_OPTIONS } from '../src/document/options.js';
import { addFlags, type Flags, readFlags } from './flags.js';
import { addInput, type InputFlags, nameOf, readInput, settingsFor } from './input.js';
import { printable, printableJson, tellWarnings } from './terminal.js';

export function addLinksCommand(program: Command): void {
  addFlags(addInput(program.command('links')), READING_OPTIONS)
    .description('List the URLs in a document, each with its place and kind.')
    .addOption(
      new Option('--format <name>', 'text is a line for each link, with tabs between the fields.')
        .choices(['text', 'json'])
        .default('text'),
    )
    .action(async (name: string, flags: Flags & InputFlags) => {
      const options = readFlags(READING_OPTIONS, flags);
      const settings = settingsFor([name]);
      const { input, url } = await readInput(name, flags, settings);
      const listing = listLinks(input, { ...options, url }, settings.limits);
      tellWarnings(nameOf(name), listing.warnings);
      if (flags.format === 'json') {
        process.stdout.write(`${printableJson(listing)}\n`);
        return;
      }
      const lines = listing.links.map(({ line, column, kind, url, raw }) => {
        return `${[`${nameOf(name)}:${line}:${column}`, kind, url ?? raw].map(printable).join('\t')}\n`;
      });
      process.stdout.write(lines.join(''));
    });
}
