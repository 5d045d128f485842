/** The config file: for each command, values for the flags that are not given. */

import { existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { ARCHIVE_OPTIONS } from '../src/archive/options.js';
import { LOCAL_CHECK_OPTIONS } from '../src/check/options.js';
import { DOCUMENT_OPTIONS, READING_OPTIONS } from '../src/document/options.js';
import { messageOf, quote } from '../src/errors.js';
import { type OptionSpec, type OptionTable, readOption, readOptions } from '../src/option-table.js';
import { fileError } from '../src/runtime/files.js';
import { splitRemap } from '../src/url/remap.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { REPORT_NAMES } from './reports/names.js';

const DEFAULT_FILE = 'absolutize.config.json';

const FORMAT = {
  type: 'choice',
  values: ['auto', ...REPORT_NAMES],
  description: 'The report. auto is grouped on a terminal, and text elsewhere.',
} as const;

/** The sections of the file. Each has the options of its command. */
export const CONFIG_TABLES = {
  rewrite: DOCUMENT_OPTIONS,
  links: READING_OPTIONS,
  check: { ...LOCAL_CHECK_OPTIONS, format: FORMAT },
  archive: ARCHIVE_OPTIONS,
} satisfies Record<string, OptionTable>;

type Section = keyof typeof CONFIG_TABLES;

/** Options that change files must be given as flags on each run. An archive's `url` is its argument. */
const ONLY_AS_FLAGS = /^(?:check\.(?:fix|diff|updateBaseline)|archive\.url)$/;

export function configTable(section: Section): OptionTable {
  return Object.fromEntries(
    Object.entries(CONFIG_TABLES[section]).filter(([name]) => !ONLY_AS_FLAGS.test(`${section}.${name}`)),
  );
}

export function addConfigFlags(command: Command, section: Section): void {
  command
    .option('--config <file>', `A JSON file of options. By default ${DEFAULT_FILE}, if the current folder has one.`)
    .option('--no-config', 'Read no config file.')
    .hook('preAction', (hooked, running) => {
      const { config = existsSync(DEFAULT_FILE) && DEFAULT_FILE } = command.opts();
      if (hooked !== running || typeof config !== 'string') return;
      for (const [name, value] of Object.entries(readConfig(config)[section] ?? {})) {
        const spec = configTable(section)[name];
        if (command.getOptionValueSource(name) !== 'cli')
          command.setOptionValueWithSource(name, besideConfig(config, name, spec, value), 'config');
      }
    });
}

/** Validates every section, so that a mistake is reported whichever command runs. */
function readConfig(path: string): Partial<Record<Section, object>> {
  try {
    const parsed: unknown = JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, ''));
    const { $schema: _forEditors, ...sections } = asObject(parsed, 'It');
    for (const [name, values] of Object.entries(sections)) {
      if (!Object.hasOwn(CONFIG_TABLES, name))
        throw new Error(
          `There is no section ${quote(name)}. The sections are: ${Object.keys(CONFIG_TABLES).join(', ')}.`,
        );
      readOptions(configTable(name as Section), asObject(values, `The section ${name}`));
    }
    return sections;
  } catch (error) {
    if (error instanceof Error && 'errno' in error) throw fileError('read', path, error);
    // tell() would print "the option x" as "--x", but the file has fields, not flags.
    throw new Error(`${path}: ${messageOf(error).replace(/^The option/, 'The field')}`);
  }
}

function asObject(value: unknown, subject: string): Record<string, object> {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw new Error(`${subject} must be an object.`);
  return value as Record<string, object>;
}

/** A path in the file is relative to the file. */
function besideConfig(config: string, name: string, spec: OptionSpec, value: unknown): unknown {
  const beside = (path: string): string => (isAbsolute(path) || isTypedUrl(path) ? path : join(dirname(config), path));
  if (spec.type === 'text' && /^(?:file|folder)$/.test(spec.placeholder ?? '') && typeof value === 'string')
    return beside(value);
  if (name === 'skipFiles' && resolve(dirname(config)) !== resolve())
    return (readOption(name, spec, value) as string[]).flatMap((glob) =>
      /\/./.test(glob)
        ? [glob, glob.replace(/^(!?)(?:\.?\/)?/, (_, not) => `${not}${resolve(dirname(config))}/`)]
        : glob,
    );
  if (name !== 'remap') return value;
  return (readOption(name, spec, value) as string[]).map((rule) => {
    const [, target] = splitRemap(rule);
    return target === '' ? rule : rule.slice(0, -target.length) + beside(target);
  });
}
