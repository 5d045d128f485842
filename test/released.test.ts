/** The two promises: what was released keeps working, and what it stored still opens. */
import { cpSync, mkdirSync, readdirSync, readFileSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import * as library from '../src/index.js';
import { SETTING_VARIABLES } from '../src/runtime/settings.js';
import * as web from '../src/web.js';
import { jobsAt } from './support/jobs.js';
import { absolutizeCommand, ROOT, scratch } from './support/processes.js';
import { openService, send, startService, startSite } from './support/servers.js';
import { surfaceOfApi, surfaceOfHelp } from './support/surface.js';
import { readWarc, readWarcFolder, sha256 } from './support/warc.js';

const FOLDER = join(ROOT, 'test/released');
const textOf = (name) => readFileSync(join(FOLDER, name), 'utf8');
const missing = (wanted, present) => wanted.filter((name) => !present.includes(name));
const outline = (records) =>
  records.map(({ type, url }) => `${type} ${url?.replace(/^(?:urn:absolutized:)?http:\/\/[^/]+/, '') ?? ''}`).sort();

describe.each(['surface.json', '495c6e3/surface.json'])('%s', (name) => {
  const released = JSON.parse(textOf(name));

  test('the exports and the settings are still there', () => {
    expect(missing(released.exports, Object.keys(library))).toEqual([]);
    expect(missing(released.webExports ?? [], Object.keys(web))).toEqual([]);
    expect(missing(released.settings, SETTING_VARIABLES)).toEqual([]);
  });

  test.each(Object.keys(released.flags))('"absolutize %s" still has its flags and their values', async (command) => {
    const { stdout } = await absolutizeCommand([command, '--help'].filter(Boolean));
    expect(missing(released.flags[command], surfaceOfHelp(stdout))).toEqual([]);
  });

  // test/routes/openapi.test.ts holds real responses to the same reference.
  test('each route still has its parameters, and each answer its fields', async () => {
    const current = surfaceOfApi((await send(await startService(), '/openapi.json')).json());
    for (const [operation, names] of Object.entries(released.api)) {
      expect(missing(names.split('; '), current[operation]?.split('; ') ?? []), operation).toEqual([]);
    }
  });
});

test('the operations still have the ids of 5b65149', async () => {
  const { text } = await send(await startService(), '/openapi.json');
  expect(missing(JSON.parse(textOf('5b65149/operation-ids.json')), text.match(/(?<="operationId":")\w+/g))).toEqual([]);
});

test('the functions still give their fields', () => {
  const options = { url: 'https://example.org/', contentType: 'text/html', headers: {}, limits: { depth: 9 } };
  expect(library.absolutize('<a href=p>', options)).toMatchObject({
    output: '<a href="https://example.org/p">',
    base: { url: options.url, source: 'url' },
    encoding: 'UTF-8',
    rewritten: 1,
    unresolved: 0,
    warnings: [],
  });
  const listing = library.extractLinks('<a href=p id=x>t</a>', { ...options, strict: true });
  expect(listing).toMatchObject({ anchors: ['x'], baseLayers: [{ source: 'url' }], encoding: 'UTF-8' });
  expect(listing.links).toMatchObject([
    {
      raw: 'p',
      element: 'a',
      attribute: 'href',
      kind: 'navigation',
      rel: [],
      text: 't',
      line: 1,
      column: 9,
      start: 8,
      end: 9,
    },
  ]);
  expect(library.resolve('../g', new URL('http://a/'), { dialect: 'rfc1808' })).toBe('http://a/../g');
});

const PAGE = {
  '/': '<!doctype html><title>Stored</title><link rel=stylesheet href=s.css><img src=i.svg><img src=gone.png>',
  '/s.css': { type: 'text/css', body: 'p{color:red}' },
  '/i.svg': { type: 'image/svg+xml', body: '<svg xmlns="http://www.w3.org/2000/svg"/>' },
};

test("a released WARC opens, and today's of the same page has all its records", async () => {
  const stored = await readWarc(readFileSync(join(FOLDER, 'page.warc.gz')));
  expect(stored.find(({ type }) => type === 'response').payload.toString()).toBe(PAGE['/']);
  const { bytes } = await absolutizeCommand(['archive', (await startSite(PAGE)).origin, '-o', '-']);
  expect(outline(await readWarc(bytes))).toEqual(outline(stored));
});

test("a released WACZ opens, and today's has all its entries", async () => {
  const stored = unzipSync(readFileSync(join(FOLDER, 'page.wacz')));
  for (const { path, hash } of JSON.parse(Buffer.from(stored['datapackage.json'])).resources)
    expect(sha256(stored[path])).toBe(hash);
  expect(outline(await readWarc(stored['archive/data.warc.gz']))).toContain('response /s.css');
  const { bytes } = await absolutizeCommand(['archive', (await startSite(PAGE)).origin, '--format', 'wacz', '-o', '-']);
  expect(missing(Object.keys(stored), Object.keys(unzipSync(bytes)))).toEqual([]);
});

test.each([
  [
    'as it was left',
    0,
    ['request /', 'request /s.css', 'request /s.css', 'response /', 'response /s.css', 'revisit /s.css'],
  ],
  [
    'cut off in its last record',
    20,
    ['request /', 'request /s.css', 'request /s.css', 'response /', 'response /s.css'],
  ],
])('an unfinished recording is closed, %s', async (_name, cut, records) => {
  const folder = scratch();
  cpSync(join(FOLDER, 'recording'), folder, { recursive: true });
  const file = join(folder, readdirSync(folder)[0]);
  truncateSync(file, readFileSync(file).length - cut);
  utimesSync(file, 0, 0);
  await (await openService({ ABSOLUTIZE_WARC_DIR: folder })).app.close();
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/\.warc\.gz$/)]);
  expect(outline(await readWarcFolder(folder))).toEqual([...records, 'warcinfo ']);
});

test('a released baseline and cache still spare their links', async () => {
  const cwd = scratch({
    'a.html': '<a href=gone>x</a><a href="http://127.0.0.1:9/#x">y</a>',
    'baseline.json': textOf('495c6e3/baseline.json'),
    'cache.json': textOf('495c6e3/cache.json').replace(/"at": \d+/, `"at": ${Date.now()}`),
  });
  const args = ['check', 'a.html', '--root', '.', '--baseline', 'baseline.json', '--cache', 'cache.json'];
  expect(await absolutizeCommand(args, { cwd, env: { ABSOLUTIZE_ALLOW: '127.0.0.1' } })).toMatchObject({
    status: 0,
    stdout: '2 links on 1 page: 1 ok, 0 broken, 0 unknown, 1 skipped\n',
  });
});

function dataFolderOf(fixture) {
  const folder = scratch();
  for (const [name, content] of Object.entries(JSON.parse(textOf(fixture)))) {
    if (content === null) mkdirSync(join(folder, name));
    else writeFileSync(join(folder, name), content.replace(/(?<="endedAt":)\d+/, Date.now()), 'latin1');
  }
  return folder;
}

test('a released job keeps its results, and one that was under way is finished', async () => {
  const folder = dataFolderOf('495c6e3/jobs.json');
  const jobs = jobsAt(await startService({ ABSOLUTIZE_DATA_DIR: folder }));
  const [ended, underWay] = ['/jobs/ab6a90da58ba243cd0c9e8a097e6029e', '/jobs/1527c7dd2f018213a6e43158a187b3f0'];
  const [{ summary, result }] = await jobs.lines(ended);
  expect([summary.broken, (await jobs.get(result)).json().links[0].raw]).toEqual([1, 'gone']);
  expect(await jobs.status(ended)).toMatchObject({ pages: 1, finishedAt: expect.any(String) });
  expect(await jobs.finished(underWay)).toMatchObject({ total: 2 });
  expect(await jobs.lines(underWay)).toMatchObject([
    { index: 0, summary: { broken: 1 } },
    { index: 1, url: 'http://127.0.0.1:9/stalls', problem: { code: 'upstream-unreachable' } },
  ]);
});

test('the crawls that 5b65149 left half done are listed and finished, under their key and Idempotency-Key', async () => {
  const at = (path) => `http://127.0.0.1:9${path}`;
  const pages = { '/': '<a href=a>a</a>', '/a': '<a href=b>b</a>', '/b': '<p>' };
  const proxy = await startSite(Object.fromEntries(Object.entries(pages).map(([path, page]) => [at(path), page])));
  const service = await startService({
    ABSOLUTIZE_DATA_DIR: dataFolderOf('5b65149/jobs.json'),
    ABSOLUTIZE_API_KEYS: 'k',
    ABSOLUTIZE_UPSTREAM_PROXY: proxy.origin,
  });
  const jobs = jobsAt(service, { authorization: 'Bearer k' });
  const listed = (await jobs.status('/jobs')).jobs;
  expect(listed.map(({ kind }) => kind)).toEqual(['check', 'archive']);
  for (const { id, kind } of listed) {
    const path = await jobs.submit({ kind, depth: 3, urls: ['/c', '/', '/gone'].map(at) }, { 'idempotency-key': kind });
    expect(await jobs.finished(path)).toMatchObject({ id, done: 3, failed: 1, pages: 5 });
  }
  for (const index of [0, 1])
    expect(outline(await readWarc((await jobs.get(`/jobs/${listed[1].id}/results/${index}`)).bytes))).toContain(
      ['response /d', 'response /b'][index],
    );
  expect(proxy.paths()).not.toContain(at('/c'));
});
