/** Many pages in one archive. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { archive } from '../../src/web.js';
import { absolutizeCommand, MAIN, scratch, start } from '../support/processes.js';
import { send, startService, startSite } from '../support/servers.js';
import { ofType, readWacz } from '../support/warc.js';

const page = (title, ...links) =>
  `<title>${title}</title><link rel=icon href=/i><img src=/i>${links.map((link) => `<a href="${link}">x</a>`).join('')}`;
const FILE = { type: 'application/pdf', body: 'x' };
const SITE = {
  '/': page(' The\n&amp; start ', '/a', '/b/', '/b', '/paper.pdf', '/private', '/out', 'http://127.0.0.2:9/'),
  '/a': page('A', '/deep', '/#top'),
  '/b': { status: 301, headers: { location: '/b/' } },
  '/b/': page('B'),
  '/deep': page('Deep', '/deeper'),
  '/deeper': page('Deeper'),
  '/private': page('Private'),
  '/out': { status: 302, headers: { location: 'http://127.0.0.2:9/' } },
  '/paper.pdf': FILE,
  '/i': FILE,
  '/robots.txt': { type: 'text/plain', body: 'User-agent: *\nDisallow: /private' },
};

async function crawl(options, pages = SITE, path = '/') {
  const site = await startSite(pages);
  const { summary, output } = await archive(site.origin + path, { format: 'wacz', ...options });
  const wacz = await readWacz(output);
  return { summary, ...wacz, asked: site.paths(), titles: wacz.pages.map(({ title }) => title) };
}

test('a crawl keeps each page, linked file and requisite once, and stays on the site', async () => {
  const { paths, titles, summary, asked } = await crawl({ depth: 2 });
  expect(paths).toEqual(['/', '/a', '/b', '/b/', '/deep', '/i', '/out', '/paper.pdf']);
  expect([titles[0], titles.slice(1).sort()]).toEqual(['The & start', ['A', 'B', 'Deep']]);
  expect(asked.filter((path) => path === '/i')).toHaveLength(1);
  expect(summary.complete).toBe(true);
  expect(summary.warnings.map(({ message }) => message).sort()).toEqual([
    'it leads to http://127.0.0.2:9, so it is left out',
    expect.stringContaining('robots.txt'),
  ]);
});

test.each([
  [{ depth: 1, robots: 'ignore' }, 'A,B,Private'],
  [{ depth: 9, exclude: '*/b/' }, 'A,Deep,Deeper'],
  [{ depth: 9, scope: ['*/a', '*/deep'] }, 'A,Deep'],
  [{ depth: 9, include: '*/b/' }, 'B'],
])('%o gives the pages %s', async (options, titles) => {
  const result = await crawl(options);
  expect([result.titles.slice(1).sort().join(), result.paths.includes('/i')]).toEqual([titles, true]);
});

test('maxPages and a broken link make an archive incomplete, and the file says so', async () => {
  const limited = await crawl({ depth: 9, maxPages: 2 });
  expect(limited.summary).toMatchObject({ pages: 2, complete: false, shortfalls: [{ code: 'max-pages' }] });
  expect(ofType(limited.records, 'metadata')[0].payload.toString()).toContain('shortfall: max-pages');
  const { summary } = await crawl({ depth: 1 }, { '/': '<a href=gone>x</a>' });
  expect(summary.failures).toMatchObject([{ code: 'upstream-status', via: expect.stringMatching(/\d\/$/) }]);
});

const listing = (root, entry, urls) =>
  `<${root}>${urls.map((url) => `<${entry}><loc>${url}</loc></${entry}>`).join('')}</${root}>`;
const urlset = (...urls) => listing('urlset', 'url', urls);
const index = (...urls) => listing('sitemapindex', 'sitemap', urls);
const served = (type, bodyFor) => (request, response) =>
  response.setHeader('content-type', type).end(bodyFor(`http://${request.headers.host}`));

test.each([
  ['XML', served('application/xml', (origin) => urlset(`${origin}/deep`))],
  ['XML that is called text', served('text/plain', (origin) => urlset(`${origin}/deep`))],
  ['XML that is called HTML', served('text/html', (origin) => urlset(`${origin}/deep`))],
  ['gzipped', served('application/gzip', (origin) => gzipSync(urlset(`${origin}/deep`)))],
  ['an index of gzipped ones', served('text/xml', (origin) => index(`${origin}/more.xml.gz`))],
  ['an index of lists', served('text/xml', (origin) => index(`${origin}/more.txt`))],
  ['a list', served('text/plain', (origin) => `${origin}/deep\n`)],
])('a sitemap that is %s is a start', async (_, sitemap) => {
  const more = served('application/octet-stream', (origin) => gzipSync(urlset(`${origin}/deep`)));
  const list = served('text/plain', (origin) => `${origin}/deep\n`);
  const { titles, summary } = await crawl(
    { depth: 1 },
    { ...SITE, '/map': sitemap, '/more.xml.gz': more, '/more.txt': list },
    '/map',
  );
  expect([titles, summary.complete]).toEqual([[undefined, 'Deep', 'Deeper'], true]);
});

test.each([
  ['nothing-read', () => urlset()],
  ['unreadable-page', (origin) => `<urlset><url><loc>${origin}/deep</loc></url><url><lo`],
  ['nothing-read', () => urlset('http://127.0.0.2:9/a')],
  ['unreadable-page', (origin) => index(`${origin}/paper.pdf`)],
  ['unreadable-page', (origin) => index(`${origin}/out`)],
  ['nothing-read', (origin) => index(`${origin}/foreign.txt`)],
])('a sitemap that does not lead to its pages falls short with %s', async (code, bodyFor) => {
  const foreign = { type: 'text/plain', body: 'http://127.0.0.2:9/a\n' };
  const { summary } = await crawl(
    { depth: 1 },
    { ...SITE, '/map': served('text/xml', bodyFor), '/foreign.txt': foreign },
    '/map',
  );
  expect(summary).toMatchObject({ complete: false, shortfalls: [{ code }] });
});

test.each([
  [{}, true, 'give the option depth'],
  [{ depth: 1, scope: '/blog/*' }, false, 'matched no URL'],
])('a sitemap that is saved without its pages says why: %o', async (options, complete, why) => {
  const site = { ...SITE, '/map': served('text/xml', (origin) => urlset(`${origin}/deep`)) };
  const { summary } = await crawl(options, site, '/map');
  expect(summary).toMatchObject({ complete, warnings: [{ message: expect.stringContaining(why) }] });
});

test('a link to the origin of a later named page is followed', async () => {
  const late = (_request, response) =>
    setTimeout(() => response.setHeader('content-type', 'text/html').end(page('Late')), 300);
  const second = await startSite({ '/': late, '/only': page('Only'), '/i': FILE });
  const first = await startSite({ '/': page('First', `${second.origin}/only`), '/i': FILE });
  const { output } = await archive([first.origin, second.origin], { format: 'wacz', depth: 1 });
  expect((await readWacz(output)).pages.map(({ title }) => title)).toEqual(['First', 'Late', 'Only']);
});

test('the rewritten copy of a file that is both linked and loaded refers to a record of the archive', async () => {
  const site = {
    '/': '<link rel=stylesheet href=s.css><a href=s.css>x</a>',
    '/s.css': { type: 'text/css', body: 'a{}' },
  };
  const { records } = await crawl({ depth: 1 }, site);
  const ids = records.map((record) => record.field('WARC-Record-ID'));
  const referred = ofType(records, 'conversion').map((record) => ids.includes(record.field('WARC-Refers-To')));
  expect(referred).toEqual([true, true]);
});

test('pages load side by side, and a slow one does not make its links deeper', async () => {
  const waiting = [];
  const together = (body) => (_request, response) => {
    if (waiting.push(() => response.setHeader('content-type', 'text/html').end(body)) < 2) return;
    waiting[0]();
    setTimeout(waiting[1], 300);
  };
  const links = { '/a': page('A', '/c'), '/b': page('B', '/d') };
  const site = { '/': page('', '/a', '/b'), '/c': page('C', '/d'), '/d': page('D', '/e'), '/e': page('E'), '/i': FILE };
  const { titles } = await crawl({ depth: 3 }, { ...site, '/a': together(links['/a']), '/b': together(links['/b']) });
  expect(titles).toContain('E');
});

test('the command reads URLs from a file and from standard input, and lists the pages in that order', async () => {
  const { origin } = await startSite(SITE);
  const cwd = scratch({
    'urls.txt': `\ufeff# ours\r\n${origin}/deep\r\n\r\n${origin}/a \r\n`,
    'bad.txt': `${origin}/\nexample.org\n`,
  });
  const result = await absolutizeCommand(['archive', 'urls.txt', '-', '-o', 'a.wacz'], {
    cwd,
    input: `${origin}/b\n${origin}/a`,
  });
  const { pages } = await readWacz(readFileSync(join(cwd, 'a.wacz')));
  expect([result.status, pages.map(({ title }) => title)]).toEqual([0, ['Deep', 'A', 'B']]);
  expect(await absolutizeCommand(['archive', 'bad.txt', '-o', 'b.wacz'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('bad.txt:2'),
  });
});

test('Ctrl-C leaves a valid archive of what was done', async () => {
  const { origin, paths } = await startSite({
    '/': page('Start', '/a'),
    '/a': '<img src=stalls>',
    '/stalls': () => {},
    '/i': FILE,
  });
  const cwd = scratch();
  const { child, exited, stderr } = start(process.execPath, [MAIN, 'archive', origin, '--depth', '1', '-o', 'a.wacz'], {
    cwd,
  });
  await vi.waitFor(() => expect(paths()).toContain('/stalls'), 20_000);
  child.kill('SIGINT');
  expect([await exited, readdirSync(cwd)]).toEqual([130, ['a.wacz', 'a.wacz.resume']]);
  expect(stderr()).toContain('incomplete: The run was interrupted');
  expect((await readWacz(readFileSync(join(cwd, 'a.wacz')))).paths).toEqual(['/', '/a', '/i']);
});

test('without a browser, render is an error that says how to get one', async () => {
  const { origin, requests } = await startSite(SITE);
  const result = await absolutizeCommand(['archive', origin, '--render', '-o', '-'], {
    env: { ABSOLUTIZE_BROWSER: '/no/such' },
  });
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('apt install chromium') });
  expect((await send(await startService(), `/archive?render=true&url=${origin}`)).json()).toMatchObject({
    status: 501,
    code: 'browser-unavailable',
  });
  expect(requests).toEqual([]);
});
