import type { Command } from 'commander';
import { isLoopback, readSettings, unknownSettings } from '../src/runtime/settings.js';
import { coloured } from './colour.js';
import { closeOnSignal } from './interrupts.js';
import { listen } from './listen.js';
import { readableLog } from './readable-log.js';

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
  const terminal = readableLog();
  // The log waits for the welcome.
  terminal?.cork();
  const app = await buildApp(settings, terminal);
  for (const name of unknownSettings(env)) app.log.warn(`${name} is not a setting, and has no effect`);

  const { host, apiKeys, apiKeysFile } = settings;
  const hasKeys = apiKeys.length > 0 || apiKeysFile !== undefined;
  if (!isLoopback(host) && !hasKeys) {
    app.log.warn(`listening on ${host} without ABSOLUTIZE_API_KEYS: whoever can reach this port can fetch through it`);
  }
  closeOnSignal(app.log, 'requests', () => app.close());
  try {
    const address = await listen(app, settings);
    if (terminal) process.stdout.write(welcome(address, hasKeys));
  } finally {
    terminal?.uncork();
  }
}

function welcome(listening: string, hasKeys: boolean): string {
  const address = listening.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');
  const key = hasKeys ? ' -H "Authorization: Bearer $KEY"' : '';
  return `
  Open  ${coloured(['bold', 'cyan'], `${address}/`)}  to rewrite, check or archive. Ctrl-C stops the service.
  Try   curl${key} '${address}/absolutize?url=https://example.org/a/' --data-binary '<img src="../i.png">'

`;
}
