import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { absolutizeUrl, archive, check } from '../src/web.js';
import { ROOT, run, scratch } from './support/processes.js';
import { startSite } from './support/servers.js';
import { ofType, readWarc } from './support/warc.js';

const SITE = {
  '/': { status: 302, headers: { location: '/a/' } },
  '/a/': '<a href="b">x</a><img src="gone.png">',
  '/a/b': '<a href="#no">x</a>',
  '/slow': '<img src="/a/b"><img src="stall">',
  '/stall': () => {},
};

test('absolutizeUrl fetches and rewrites', async () => {
  const { origin } = await startSite(SITE);
  const result = await absolutizeUrl(new URL(origin));
  expect(result).toMatchObject({ url: `${origin}/a/`, rewritten: 2, contentType: 'text/html; charset=utf-8' });
  expect(result.output.toString('utf8')).toContain(`"${origin}/a/b"`);
});

test('check crawls, and tells of each link and of its progress', async () => {
  const { origin } = await startSite(SITE);
  const [seen, progress] = [[], []];
  const { summary, links } = await check(origin, {
    depth: 1,
    onLink: (link) => seen.push(link),
    onProgress: (now) => progress.push(now),
  });
  expect([summary.broken, links.map(({ raw }) => raw), seen.length]).toEqual([2, ['b', 'gone.png', '#no'], 3]);
  expect(progress.at(-1)).toEqual({ pages: 2, found: 3, checked: 3, broken: 2 });
});

test('check takes documents, lists and folders', async () => {
  const { origin } = await startSite(SITE);
  const inputs = [{ html: '<a href="a/b">' }, { content: Buffer.from('a{b:url(no)}') }, { urls: [`${origin}/a/`] }];
  const { links } = await check(inputs, { url: origin });
  expect(links.map(({ verdict }) => verdict)).toEqual(['ok', 'broken', 'ok']);
  await expect(check({ html: '<p>', urls: [] })).rejects.toMatchObject({ code: 'invalid-body' });
  expect((await check(scratch({ 'a.html': '<a href="no">' }), { offline: true })).summary.broken).toBe(1);
});

test('archive gives bytes, a file or a stream, and says what is missing', async () => {
  const { origin } = await startSite(SITE);
  const { summary, output } = await archive(origin);
  expect(summary).toMatchObject({ pages: 1, complete: false, failures: [{ url: `${origin}/a/gone.png` }] });
  expect(ofType(await readWarc(output), 'conversion')).toHaveLength(1);

  const path = join(scratch(), 'a.wacz');
  await archive([origin], { output: path });
  expect(readFileSync(path).toString('latin1', 0, 2)).toBe('PK');
  const stream = new PassThrough();
  const [chunks] = await Promise.all([stream.toArray(), archive(origin, { output: stream })]);
  expect(ofType(await readWarc(Buffer.concat(chunks)), 'response')).toHaveLength(3);
});

test.each([
  ['absolutizeUrl', (origin, signal) => absolutizeUrl(`${origin}/stall`, { signal })],
  ['check', (origin, signal) => check(`${origin}/slow`, { signal })],
  ['archive', (origin, signal, folder) => archive(`${origin}/slow`, { signal, output: join(folder, 'a.warc') })],
])('%s rejects with the reason of its signal, and leaves no file', async (_name, call) => {
  const { origin, paths } = await startSite(SITE);
  const [controller, folder] = [new AbortController(), scratch()];
  const outcome = call(origin, controller.signal, folder).catch((error) => error);
  await vi.waitFor(() => expect(paths()).toContain('/stall'), 20_000);
  controller.abort('enough');
  expect([await outcome, readdirSync(folder)]).toEqual(['enough', []]);
  await expect(call(origin, controller.signal, folder)).rejects.toBe('enough');
});

test.each([
  [() => check('<a href="p">'), 'invalid-body'],
  [() => check([]), 'invalid-option'],
  [() => check('.', { deep: 1 }), 'invalid-option'],
  [() => archive('example.org'), 'invalid-option'],
  [() => absolutizeUrl('http://127.0.0.1:9/', { settings: { ALLOW: 'x' } }), 'invalid-option'],
  [() => archive('http://127.0.0.1:9/'), 'upstream-unreachable'],
])('a wrong call is a coded error: %#', (call, code) => expect(call()).rejects.toMatchObject({ code }));

test('only the named host may be private, unless the settings say otherwise', async () => {
  const other = await startSite({ '/': '<p>' }, '127.0.0.2');
  const { origin } = await startSite({ '/': { status: 302, headers: { location: other.origin } } });
  await expect(absolutizeUrl(origin)).rejects.toMatchObject({ code: 'blocked-address' });
  expect((await absolutizeUrl(origin, { settings: { ABSOLUTIZE_ALLOW: '127.0.0.2' } })).url).toBe(`${other.origin}/`);
});

test('a program that has called all three ends by itself', async () => {
  const { origin } = await startSite({ '/': `<a href="/">${'x'.repeat(100_000)}` });
  const program = `import { absolutizeUrl, archive, check } from 'absolutize/web';
    for (const call of [absolutizeUrl, check, archive]) await call('${origin}');
    const open = () => process.getActiveResourcesInfo().filter((name) => /TCP|Port|Worker/.test(name)).length;
    for (let turn = 0; turn < 40 && open() > 0; turn += 1) await new Promise((resolve) => setTimeout(resolve, 50));
    console.log(open());`;
  expect(await run(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT })).toMatchObject({
    status: 0,
    stdout: '0\n',
  });
});
