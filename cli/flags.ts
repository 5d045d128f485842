import { type Command, Option } from 'commander';
import { unusedOption } from '../src/document/warnings.js';
import { defaultOf, kebabCase, type OptionsOf, type OptionTable, readOptions } from '../src/option-table.js';
import { tellWarnings } from './terminal.js';

/** Replaces the descriptions in the option tables that suit only the service. */
const DESCRIPTIONS: Record<string, string | undefined> = {
  url: 'Where the file or folder is published. Relative URLs resolve against it.',
};

export type Flags = Record<string, unknown>;

/** Gives a command one flag for each option of a table. */
export function addFlags(command: Command, table: OptionTable): Command {
  for (const [name, spec] of Object.entries(table)) {
    const placeholder = 'placeholder' in spec ? spec.placeholder : spec.type === 'integer' ? 'number' : 'name';
    if (spec.type === 'boolean' && spec.default)
      command.option(`--no-${kebabCase(name)}`, `Turn off --${kebabCase(name)}, which is on by default.`);
    const flag = new Option(
      `--${kebabCase(name)}${spec.type === 'boolean' ? '' : ` <${placeholder}>`}`,
      DESCRIPTIONS[name] ?? spec.description,
    );
    if (spec.type === 'choice') flag.choices(spec.values);
    // The table supplies the default, so that a flag that is absent can be told from one that is given.
    if (spec.type === 'choice' || spec.type === 'integer') flag.description += ` (default: ${defaultOf(spec)})`;
    if (spec.type === 'list') flag.argParser((value, earlier: string[] = []) => [...earlier, value]);
    command.addOption(flag);
    // The hidden --no- flag overrides a true value in the config file.
    if (spec.type === 'boolean' && !spec.default) command.addOption(new Option(`--no-${kebabCase(name)}`).hideHelp());
  }
  return command;
}

export function readFlags<Table extends OptionTable>(table: Table, flags: Flags): OptionsOf<Table> {
  return readOptions(table, Object.fromEntries(Object.entries(flags).filter(([name]) => name in table)));
}

/** Of a flag that takes one value, only the last counts. Lists have a parser that keeps them all. */
export function warnOfRepeatedFlags(command: Command): void {
  for (const option of command.options.filter(
    ({ required, parseArg, argChoices }) => required && (!parseArg || argChoices),
  )) {
    let earlier: string | undefined;
    command.on(`option:${option.name()}`, (value: string) => {
      if (earlier !== undefined && earlier !== value)
        tellWarnings(null, [unusedOption(`${option.long} is given twice, and only the last counts`)]);
      earlier = value;
    });
  }
}
