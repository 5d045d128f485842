import type { Command } from 'commander';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import { absolutizeDocument } from '../src/document/rewrite.js';
import { addFlags, type Flags, readFlags } from './flags.js';
import { addInput, type InputFlags, nameOf, readInput, settingsFor } from './input.js';
import { writeOutput } from './output.js';
import { tellWarnings } from './terminal.js';

const EXAMPLES = `
Examples:
  absolutize --url https://example.org/a/ page.html
  absolutize --url https://example.org/a/ page.html -o page.html
  absolutize https://example.org/ > page.html
  cat mail.html | absolutize --url https://example.org/ --placeholders keep

Exit status: 0 done, 1 URLs stay unresolved under --strict, 2 could not run.`;

export function addRewriteCommand(program: Command): void {
  addFlags(addInput(program), DOCUMENT_OPTIONS)
    .description('Make every URL in an HTML, XHTML, SVG or CSS document absolute, and change no other byte.')
    .option('-o, --output <file>', 'Write to this file, whole or not at all. It may be the input.')
    .addHelpText('after', EXAMPLES)
    .allowExcessArguments()
    .action(async (name: string, flags: Flags & InputFlags & { output?: string }) => {
      if (program.args.length > 1)
        throw new Error(`${name} is no command, and only one document can be given. See --help.`);
      const options = readFlags(DOCUMENT_OPTIONS, flags);
      const settings = settingsFor([name]);
      const { input, url } = await readInput(name, flags, settings);
      const { output, warnings } = absolutizeDocument(input, { ...options, url }, settings.limits);
      tellWarnings(nameOf(name), warnings);
      await writeOutput(flags.output, output as Buffer);
    });
}
