import { Command, CommanderError } from 'commander';
import { unusedOption } from '../src/document/warnings.js';
import { hasCode, messageOf } from '../src/errors.js';
import { VERSION } from '../src/runtime/package.js';
import { readProxyVariables } from '../src/runtime/proxies.js';
import { unknownSettings } from '../src/runtime/settings.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { addArchiveCommand, addPackCommand, addUnpackCommand } from './archive.js';
import { addCaCommand } from './ca.js';
import { addCheckCommand } from './check.js';
import { addConfigFlags, CONFIG_TABLES } from './config.js';
import { warnOfRepeatedFlags } from './flags.js';
import { addHelp, refuseMisspeltCommand } from './help.js';
import { addLinksCommand } from './links.js';
import { addRewriteCommand } from './rewrite.js';
import { addServeCommand } from './serve.js';
import { EXIT, tell, tellWarnings } from './terminal.js';
import { addWorkerCommand } from './worker.js';

const program = new Command('absolutize').version(VERSION).enablePositionalOptions().exitOverride();
program.helpCommand(true).usage('[options] [input...]\n       absolutize <command> [options]');
program.hook('preSubcommand', (_program, command) => {
  const stray = program.options.find((option) => program.getOptionValueSource(option.attributeName()) === 'cli');
  if (stray)
    throw new Error(`Put ${stray.long} after the command, as in: absolutize ${command.name()} ${stray.long} …`);
});
program.hook('preAction', (_program, command) => {
  // The service says this in its log.
  if (command.name() === 'serve') return;
  const fetches = /^(?:check|archive)$/.test(command.name()) || command.args.some(isTypedUrl);
  const warn = (message: string): void => tellWarnings(null, [unusedOption(message)]);
  for (const name of fetches ? readProxyVariables(process.env).unusable : [])
    warn(`${name} is not an http or https proxy, so connections are made directly`);
  for (const name of unknownSettings(process.env)) warn(`${name} is not a setting, and has no effect`);
});
addRewriteCommand(program);
addLinksCommand(program);
addCheckCommand(program);
addArchiveCommand(program);
addPackCommand(program);
addUnpackCommand(program);
addServeCommand(program);
addWorkerCommand(program);
addCaCommand(program);
for (const command of [program, ...program.commands]) {
  const section = command === program ? 'rewrite' : command.name();
  if (section in CONFIG_TABLES) addConfigFlags(command, section as keyof typeof CONFIG_TABLES);
  warnOfRepeatedFlags(command);
}
addHelp(program);

refuseMisspeltCommand(program, process.argv.slice(2))
  .then(() => program.parseAsync())
  .catch((error) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? EXIT.clean : EXIT.couldNotRun;
    } else {
      tell(messageOf(error));
      process.exitCode = hasCode(error, 'unresolved-urls') ? EXIT.findings : EXIT.couldNotRun;
    }
  });
