/** The command on a real pseudo-terminal, which `script` provides. */
import { stripVTControlCharacters } from 'node:util';
import { expect, test, vi } from 'vitest';
import { absolutizeCommand, MAIN, run, scratch, spawnService, start } from '../support/processes.js';
import { send } from '../support/servers.js';

const COLOUR = /\x1b\[\d+m/;

function onTerminal(command, { env, cwd }) {
  const usual = { NODE: process.execPath, MAIN, TERM: 'xterm', NO_COLOR: '', SHELL: '/bin/sh' };
  return start('script', ['-qefc', `exec ${command}`, '/dev/null'], { cwd, env: { ...usual, ...env } });
}

test('the service prints its address and a command that works, and then readable lines', async () => {
  const env = { PORT: '0', ABSOLUTIZE_API_KEYS: 'k', NO_COLOR: '1', HOSTILE: 'ABSOLUTIZE_\x1b]0;X\x07\x9b2J' };
  const service = onTerminal('env "$HOSTILE=1" "$NODE" "$MAIN" serve', { env });
  const shown = (pattern) => vi.waitFor(() => pattern.exec(service.stdout()) ?? expect.fail(service.stdout()), 60_000);
  const [, command] = await shown(/^\s*Open {2}http:\/\/127\.0\.0\.1:\d+\/ .*\s+Try +(curl .*)\r/);
  expect((await run('sh', ['-c', command], { env: { KEY: 'k', no_proxy: '*' } })).stdout).toBe(
    '<img src="https://example.org/i.png">',
  );
  await shown(/^\d\d:\d\d:\d\d info {2}POST \/absolutize 200 [\d.]+ ms reqId=/m);
  expect(service.stdout()).toContain('warn  ABSOLUTIZE_\\u001b]0;X\\u0007\\u009b2J is not a setting');
  service.child.stdin.write('\x03');
  expect(await service.exited).toBe(0);
  expect(service.stdout()).not.toMatch(/[\x1b\x07\x9b{]/);
});

test('into a pipe, the service prints only JSON lines', async () => {
  const { address, stdout } = await spawnService();
  await send(address, '/resolve');
  await vi.waitFor(() => expect(stdout()).toMatch(/"msg":"request"}\n$/), 60_000);
  const [listening, request] = stdout()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(listening.msg).toContain(address);
  expect(request).toMatchObject({ level: 30, route: '/resolve', status: 400 });
});

test.each(['grouped', 'text'])('%s findings have colour only on a terminal without NO_COLOR', async (format) => {
  const cwd = scratch({ 'a.html': '<a href="gone\x1b[2J">x</a>' });
  const shown = async (env) => {
    const { exited, stdout } = onTerminal(`"$NODE" "$MAIN" check a.html --format ${format} 2>/dev/null`, { cwd, env });
    expect(await exited).toBe(1);
    return stdout().replaceAll('\r\n', '\n');
  };
  const { stdout: piped } = await absolutizeCommand(['check', 'a.html', '--format', format], {
    cwd,
    env: { FORCE_COLOR: '1' },
  });
  expect(piped).not.toMatch(COLOUR);
  const inColour = await shown();
  expect(inColour).toContain('\x1b[31mbroken: gone');
  expect(stripVTControlCharacters(inColour)).toBe(piped);
  expect(await shown({ NO_COLOR: '1' })).toBe(piped);
});
