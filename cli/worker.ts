import type { Command } from 'commander';
import { readSettings } from '../src/runtime/settings.js';
import { closeOnSignal } from './interrupts.js';
import { listen } from './listen.js';
import { readableLog } from './readable-log.js';

export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description('Run the tasks of jobs. It needs ABSOLUTIZE_REDIS_URL; see docs/jobs.md.')
    .option('--port <number>', 'Serve /healthz, /readyz and /metrics on this port. Without it, nothing is served.')
    .option('--host <address>', 'The address to listen on, in place of HOST (127.0.0.1).')
    .action(work);
}

async function work(flags: { port?: string; host?: string }): Promise<void> {
  const settings = readSettings({ ...process.env, PORT: flags.port, HOST: flags.host ?? process.env.HOST });
  if (settings.redisUrl === undefined)
    throw new Error(
      'A worker takes its tasks from Redis, so set ABSOLUTIZE_REDIS_URL. Without Redis, "absolutize serve" runs its jobs itself.',
    );
  if (settings.jobConcurrency === 0)
    throw new Error('With ABSOLUTIZE_JOB_CONCURRENCY at 0, a worker would do nothing.');
  const [{ pino }, { Services }] = await Promise.all([import('pino'), import('../src/services.js')]);
  const log = pino({ level: settings.logLevel }, readableLog());
  const services = new Services({ ...settings, warcDir: undefined }, { log });
  try {
    await services.jobs.requireFolder();
    await services.start();
    if (flags.port !== undefined) {
      const { buildWorkerApp } = await import('../routes/worker-app.js');
      log.info(`listening at ${await listen(await buildWorkerApp(services), settings)}`);
    }
  } catch (error) {
    await services.close();
    throw error;
  }
  closeOnSignal(log, 'tasks', () => services.close());
  log.info('taking tasks');
}
