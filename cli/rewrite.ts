import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { typeOfName } from '../src/document/formats/recognise.js';
import { FORMATS } from '../src/document/formats/table.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import type { DocumentInput } from '../src/document/read.js';
import { absolutizeDocument } from '../src/document/rewrite.js';
import { unusedOption } from '../src/document/warnings.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { addFetchFlags, tellUnusedFetchFlags } from './fetch-flags.js';
import { addFlags, type Flags, readFlags } from './flags.js';
import { addContentTypeFlag, type InputFlags, nameOf, readInput } from './input.js';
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
  addFetchFlags(addFlags(addContentTypeFlag(program), DOCUMENT_OPTIONS))
    .argument('[input]', 'a file, a URL, or - for standard input', '-')
    .description('Make every URL in an HTML, XHTML, SVG or CSS document absolute, and change no other byte.')
    .option('-o, --output <file>', 'Write to this file, whole or not at all. It may be the input.')
    .addHelpText('after', EXAMPLES)
    .allowExcessArguments()
    .action(async (name: string, flags: Flags & InputFlags & { output?: string }) => {
      if (program.args.length > 1)
        throw new Error(`${name} is no command, and only one document can be given. See --help.`);
      const options = readFlags(DOCUMENT_OPTIONS, flags);
      const { input, url } = await readInput(name, flags);
      const { output, warnings } = absolutizeDocument(
        input,
        { ...options, url },
        settingsForUser(process.env, []).limits,
      );
      tellWarnings(nameOf(name), warnings);
      if (!isTypedUrl(name)) tellUnusedFetchFlags(flags);
      if (flags.output !== undefined) checkDestination(flags.output, name, input);
      await writeOutput(flags.output, output as Buffer);
    });
}

function checkDestination(path: string, inputName: string, { content, format }: DocumentInput): void {
  if (content.length === 0 && (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > 0) {
    throw new Error(
      `${nameOf(inputName)} is empty, so ${path} is left as it is. To rewrite that file, name it as the input too.`,
    );
  }
  const promised = typeOfName(path);
  if (promised !== undefined && promised !== FORMATS[format].type && promised !== typeOfName(inputName)) {
    tellWarnings(path, [unusedOption(`it is written as ${FORMATS[format].type}, though its name says otherwise`)]);
  }
}
