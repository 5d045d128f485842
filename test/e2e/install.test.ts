/** Installs the package outside the checkout, as the README says, and uses it. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkout, ROOT, run, scratch } from '../support/processes.js';

const CONSUMER = {
  'package.json': '{"type": "module", "private": true}',
  'page.html': '<a href="p">',
  'use.ts': `
    import { absolutize, extractLinks, resolve } from 'absolutize';
    const text: string = absolutize('<a href="p">', { url: 'https://example.org/a/' }).output;
    const bytes: Uint8Array = absolutize(new Uint8Array(1)).output;
    // @ts-expect-error: the dialects are typed
    const wrong = () => resolve('a', 'b', { dialect: 'rfc9999' });
    console.log(text, bytes.length, extractLinks(text).links[0].column);`,
  'with-node.ts': `
    import { absolutize } from 'absolutize';
    import { absolutizeUrl, archive, check } from 'absolutize/web';
    const { output } = absolutize(new ArrayBuffer(0));
    new Response(output).text().then((text) => text === output.toString('utf8'));
    export async function use(signal: AbortSignal): Promise<[string, boolean, Buffer]> {
      const { summary } = await check('public', { depth: 2, signal, onLink: ({ verdict }) => verdict === 'ok' });
      return [(await absolutizeUrl('')).output.toString('utf8'), summary.clean, (await archive('')).output];
    }`,
  'loaded.js': `
    import { createRequire } from 'node:module';
    import 'absolutize';
    console.log(Object.keys(createRequire(import.meta.url).cache).filter((path) => /fastify|undici/.test(path)).length);`,
};

async function shell(script, cwd) {
  const { status, stdout, stderr } = await run('sh', ['-ec', script], { cwd, env: { NODE_ENV: '' } });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** A repository with the files of the working tree, committed or not. */
async function repository() {
  const folder = checkout();
  await shell('git init -q; git add -A; git -c user.name=test -c user.email=test@example.org commit -qm test', folder);
  return folder;
}

test('the command installs globally from a git URL', async () => {
  const folder = scratch(CONSUMER);
  await shell(
    `npm_config_prefix=${folder}/global npm install --global --install-links git+file://${await repository()}`,
    folder,
  );
  expect(await shell('global/bin/absolutize --url https://example.org/a/ page.html', folder)).toBe(
    '<a href="https://example.org/a/p">',
  );
});

test.each([
  ['a tarball', (folder) => `(cd ${folder}; npm ci; npm pack); npm install ${folder}/absolutize-*.tgz`],
  ['a git URL', (folder) => `npm install git+file://${folder}`],
])('installed from %s', async (_name, install) => {
  const folder = scratch(CONSUMER);
  await shell(install(await repository()), folder);
  expect(await shell('node_modules/.bin/absolutize --url https://example.org/a/ page.html', folder)).toBe(
    '<a href="https://example.org/a/p">',
  );
  const typed = await shell(
    `${join(ROOT, 'node_modules/.bin/tsc')} --strict --module nodenext use.ts; node use.js`,
    folder,
  );
  expect(typed).toBe('<a href="https://example.org/a/p"> 1 10\n');
  const withNodeTypes = `--types node --typeRoots ${join(ROOT, 'node_modules/@types')} --noEmit with-node.ts`;
  expect(
    await shell(`${join(ROOT, 'node_modules/.bin/tsc')} --strict --module nodenext ${withNodeTypes}`, folder),
  ).toBe('');
  expect(await shell('node loaded.js', folder)).toBe('0\n');
});
