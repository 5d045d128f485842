import type { Command } from 'commander';
import { isLoopback, readSettings, unknownSettings } from '../src/runtime/settings.js';
import { closeOnSignal } from './interrupts.js';
import { listen } from './listen.js';

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('Run the HTTP service. Its settings come from the environment; see docs/settings.md.')
    .option('--port <number>', 'The port, in place of PORT (3000).')
    .option('--host <address>', 'The address to listen on, in place of HOST (127.0.0.1).')
    .action(serve);
}

/** Owns the process: the port, the signals and the exit status. */
async function serve(flags: { port?: string; host?: string }): Promise<void> {
  const { env } = process;
  const settings = readSettings({ ...env, PORT: flags.port ?? env.PORT, HOST: flags.host ?? env.HOST });
  const { buildApp } = await import('../routes/app.js');
  const app = await buildApp(settings);
  for (const name of unknownSettings(env)) app.log.warn(`${name} is not a setting, and has no effect`);

  const { host, apiKeys, apiKeysFile } = settings;
  if (!isLoopback(host) && apiKeys.length === 0 && apiKeysFile === undefined) {
    app.log.warn(`listening on ${host} without ABSOLUTIZE_API_KEYS: whoever can reach this port can fetch through it`);
  }
  closeOnSignal(app.log, 'requests', () => app.close());
  await listen(app, settings);
}
