/** The command among a shell's redirections. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MAIN, run, scratch } from '../support/processes.js';

async function inShell(script) {
  const cwd = scratch({ 'a.html': '<a href=p>', 'long.html': '<a href=p>\n'.repeat(2000) });
  const prelude = `absolutize() { "$NODE" "$MAIN" "$@" --url https://e.example/; }`;
  const result = await run('sh', ['-c', `${prelude}\n${script}`], { cwd, env: { NODE: process.execPath, MAIN } });
  return { ...result, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

test.each(['', '--diff', 'links', 'links --format json', 'check --offline --format json'])(
  'output that only partly fits its file is an error: absolutize %s',
  async (command) => {
    const result = await inShell(`ulimit -f 8; absolutize ${command} long.html > out`);
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('cannot write the output') });
  },
);

test.each([
  ['/dev/stdout', '> log'],
  ['/dev/stdout', '>> log'],
  ['/dev/fd/3', '> log 3>&1'],
])('-o %s writes among what else goes there, with %s', async (name, redirection) => {
  const { read } = await inShell(`{ echo a; absolutize a.html -o ${name}; echo b; } ${redirection}`);
  expect(read('log')).toBe('a\n<a href="https://e.example/p">b\n');
});

test('check reads a page from a pipe that has a name', async () => {
  const result = await inShell('mkfifo pipe; cat a.html > pipe & absolutize check --offline pipe');
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('1 link on 1 page') });
});

test.each([
  ['absolutize < .', 2, 'Standard input is a folder'],
  ['mkfifo pipe; absolutize --in-place pipe', 2, 'pipe is a pipe or a device'],
  ['absolutize a.html --diff -o b.html', 0, 'nothing is written to b.html'],
])('%s says what it does not do', async (script, status, message) => {
  expect(await inShell(script)).toMatchObject({ status, stderr: expect.stringContaining(message) });
});
