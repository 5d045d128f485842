/** The built command, as a user runs it. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = join(ROOT, 'dist/cli/main.js');

/** A folder with these files, removed when the test ends. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'absolutize-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A copy of the working tree, with nothing installed or built. */
export function checkout() {
  const folder = scratch();
  cpSync(ROOT, folder, {
    recursive: true,
    filter: (path) => !/^(?:.*node_modules|dist|\.git)$/.test(path.slice(ROOT.length)),
  });
  return folder;
}

/** Starts a program that is killed, if it still runs, when the test ends. */
export function start(program, args, { env, ...options } = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env }, ...options });
  const output = { stdout: [], stderr: [] };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => output[name].push(chunk));
  const exited = once(child, 'close').then(([status, signal]) => status ?? signal);
  onTestFinished(async () => {
    child.kill(options.killSignal ?? 'SIGKILL');
    await exited;
  });
  const bytes = () => Buffer.concat(output.stdout);
  return {
    child,
    exited,
    bytes,
    stdout: () => bytes().toString(),
    stderr: () => Buffer.concat(output.stderr).toString(),
  };
}

export async function run(program, args, { input = '', ...options } = {}) {
  const { child, exited, bytes, stdout, stderr } = start(program, args, options);
  child.stdin.on('error', () => {}).end(input);
  return { status: await exited, bytes: bytes(), stdout: stdout(), stderr: stderr() };
}

export function absolutizeCommand(args, options = {}) {
  return run(process.execPath, [MAIN, ...args], options);
}

/** Waits for a service that was started to log its address. */
export function addressOf(service) {
  return vi.waitFor(
    () => {
      const [, port] = /listening at http:\/\/[\d.]+:(\d+)/.exec(service.stdout()) ?? [];
      if (!port) throw new Error(`The service is not listening: ${service.stderr()}`);
      return `http://127.0.0.1:${port}`;
    },
    { timeout: 30_000 },
  );
}

/** The service in a process of its own. */
export async function spawnService(env = {}, nodeFlags = []) {
  const service = start(process.execPath, [...nodeFlags, MAIN, 'serve'], {
    env: { PORT: '0', ABSOLUTIZE_ALLOW: '127.0.0.1', ...env },
  });
  return { ...service, address: await addressOf(service) };
}

/** It keeps nothing, unless `flags` say otherwise. */
export async function startRedis(port, flags = [], cwd = scratch()) {
  const redis = start('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', '', ...flags], { cwd });
  await vi.waitFor(() => expect(redis.stdout()).toContain('Ready to accept'), 20_000);
  return redis;
}

export async function startWorker(env, flags = []) {
  const worker = start(process.execPath, [MAIN, 'worker', ...flags], {
    env: { ABSOLUTIZE_ALLOW: '127.0.0.1', ...env },
  });
  await vi.waitFor(() => expect(worker.stdout()).toContain('taking tasks'), 30_000);
  return worker;
}
