import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { asBuffer } from '../src/bytes.js';
import { typeOfName } from '../src/document/formats/recognise.js';
import { FORMATS } from '../src/document/formats/table.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import type { DocumentInput } from '../src/document/read.js';
import { unusedOption } from '../src/document/warnings.js';
import { absolutizeDocument } from '../src/document/whole-engine.js';
import { unifiedDiff } from '../src/files/diff.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { addFetchFlags, tellUnusedFetchFlags } from './fetch-flags.js';
import { addFlags, readFlags } from './flags.js';
import { addContentTypeFlag, isFolder, nameOf, type RewriteFlags, readInput } from './input.js';
import { writeDiff, writeOutput } from './output.js';
import { tellWarnings } from './terminal.js';

const EXAMPLES = `
Examples:
  absolutize --url https://example.org/a/ page.html
  absolutize --url https://example.org/a/ page.html -o page.html
  absolutize https://example.org/ > page.html
  absolutize --url https://example.org/ site/ -o out/
  absolutize --url https://example.org/blog/ *.html --diff
  absolutize --url https://example.org/feed.xml < feed.xml

Exit status: 0 done, 1 URLs stay unresolved under --strict, 2 could not run or a file failed.`;

export function addRewriteCommand(program: Command): void {
  addFetchFlags(addFlags(addContentTypeFlag(program), DOCUMENT_OPTIONS))
    .argument('[input...]', 'files and folders, or one URL, or - for standard input', ['-'])
    .description('Make every URL in HTML, CSS, SVG, feeds, mail or Markdown absolute, and change no other byte.')
    .option(
      '-o, --output <path>',
      'Write to this file, which may be the input, or this folder. No file is left half written.',
    )
    .option('--in-place', 'Replace each file that changes.')
    .option('--diff', 'Print the changes as a unified diff, and write nothing.')
    .addHelpText('after', EXAMPLES)
    .action(async (names: string[], flags: RewriteFlags) => {
      const { output, inPlace } = flags;
      if (flags.diff && output !== undefined && output !== '-')
        tellWarnings(null, [unusedOption(`with --diff, nothing is written to ${output}`)]);
      const intoFolder = output !== undefined && (output.endsWith('/') || isFolder(output));
      const isMany = names.length > 1 || inPlace || isFolder(names[0]) || (intoFolder && existsSync(names[0]));
      if (isMany) await (await import('./rewrite-many.js')).runRewriteMany(names, flags);
      else await rewriteOne(names[0], flags);
    });
}

async function rewriteOne(name: string, flags: RewriteFlags): Promise<void> {
  const options = readFlags(DOCUMENT_OPTIONS, flags);
  const { input, url } = await readInput(name, flags);
  const { output, warnings } = absolutizeDocument(input, { ...options, url }, settingsForUser(process.env, []).limits);
  tellWarnings(nameOf(name), warnings);
  if (!isTypedUrl(name)) tellUnusedFetchFlags(flags);
  if (flags.diff) return writeDiff(unifiedDiff(nameOf(name), asBuffer(input.content), output as Buffer));
  if (flags.output !== undefined) checkDestination(flags.output, name, input);
  await writeOutput(flags.output, output as Buffer);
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
