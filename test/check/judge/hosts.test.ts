/** Hosts that do not say 404, and answers of the wrong type. */

import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { check } from '../../../src/web.js';
import { anchorsTo, brief, redirect } from '../../support/checks.js';
import { scratch } from '../../support/processes.js';
import { isProbe, startOrigin, startSite } from '../../support/servers.js';

const settings = { ABSOLUTIZE_ALLOW: '127.0.0.1', ABSOLUTIZE_CHECK_RETRIES: '0' };
const SHELL = '<!doctype html><title>App</title><div id="app"></div><script src="/app.js"></script>';
const HOME = `<!doctype html><h1>Welcome to the garden</h1>${anchorsTo('/real', '/gone', '/deep/gone/')}
  <img src="/i.png"><img src="/gone.png"><script src="/gone.js"></script><link rel="stylesheet" href="/gone.css">`;
const html = (response, body, status = 200) => response.writeHead(status, { 'content-type': 'text/html' }).end(body);

const HOSTS = {
  'serves its shell': (_, response) => html(response, SHELL),
  'has a page that echoes the path, with a nonce': ({ url }, response) =>
    html(
      response,
      `<h1>Not found</h1><p>No ${url} here</p><script nonce="${randomBytes(12).toString('hex')}"></script>`,
    ),
  'redirects to its home page': (_, response) => response.writeHead(302, { location: '/' }).end(),
  'is a bucket': (_, response) => response.writeHead(403, { 'content-type': 'application/xml' }).end('<Error/>'),
};

function startHost(otherwise, pages) {
  return startOrigin((request, response) => {
    if (request.url === '/robots.txt') response.writeHead(404).end();
    else if (request.url === '/i.png') response.writeHead(200, { 'content-type': 'image/png' }).end('x');
    else if (request.url in pages) html(response, pages[request.url]);
    else otherwise(request, response);
  });
}

describe.each([0, 2])('at depth %i', (depth) => {
  test.each(Object.keys(HOSTS))('each fault is broken behind a host that %s', async (name) => {
    const origin = await startHost(HOSTS[name], { '/': HOME, '/real': '<h1>Roses and how to prune them</h1>' });
    const { links } = await check(origin, { depth, settings });
    const verdicts = Object.fromEntries(links.map(({ raw, verdict }) => [raw, verdict]));
    expect(verdicts).toEqual({
      '/real': 'ok',
      '/i.png': 'ok',
      ...Object.fromEntries(
        ['/gone', '/deep/gone/', '/gone.png', '/gone.js', '/gone.css'].map((raw) => [raw, 'broken']),
      ),
    });
  });
});

test('where every page is the shell, the run says that it cannot tell', async () => {
  const origin = await startHost((_, response) => html(response, SHELL + anchorsTo('/a')), {});
  const { links, summary } = await check(origin, { settings });
  expect(brief({ links })).toEqual(['wrong-type', 'soft-404']);
  expect(links[1].verdict).toBe('unknown');
  expect(summary.shortfalls).toMatchObject([{ code: 'catch-all' }]);
});

test('a site is probed once, and an outside host never', async () => {
  const outside = await startSite({ '/a': 'x' });
  const site = await startSite({ '/': anchorsTo('/a', '/b', `${outside.origin}/a`), '/a': 'a', '/b': 'b' });
  await check(site.origin, { depth: 1, settings });
  expect(site.requests.filter(({ url }) => isProbe(url))).toHaveLength(1);
  expect(outside.requests.map(({ url }) => url)).toEqual(['/a']);
});

test('failOn makes a run unclean for what it names', async () => {
  const { origin } = await startSite({
    '/': anchorsTo('/ok', '/old', '/shy'),
    '/ok': 'x',
    '/old': redirect(301, '/ok'),
    '/shy': { status: 401 },
  });
  expect((await check(origin, { settings })).summary.clean).toBe(true);
  const { summary } = await check(origin, { settings, failOn: ['unknown', 'redirect', 'warning'] });
  expect(summary).toMatchObject({ clean: false, complete: true, failedOn: ['unknown', 'redirect'] });
});

test('a host header goes to its host alone, and stays out of the report', async () => {
  const other = await startSite({ '/b': 'x' });
  const api = await startSite({ '/a': redirect(302, `${other.origin}/b`) });
  const site = await startSite({ '/': anchorsTo(`${api.origin}/a`) });
  const report = await check(site.origin, { settings, hostHeader: [`${new URL(api.origin).host}=X-Key: s3, cret`] });
  const keysAt = ({ requests }) => requests.flatMap(({ headers }) => headers['x-key'] ?? []);
  expect([site, api, other].map(keysAt)).toEqual([[], ['s3, cret'], []]);
  expect(JSON.stringify(report)).not.toContain('cret');
});

test('fix writes only what is surely the same thing', async () => {
  const moves = {
    '/old': '/new',
    '/i.png': '/gallery',
    '/private': '/login',
    '/post': '/',
    '/{{x}}': '/new',
    '/%7B%7Bx%7D%7D': '/new',
  };
  const { origin } = await startSite({
    ...Object.fromEntries(Object.entries(moves).map(([from, to]) => [from, redirect(301, to)])),
    ...Object.fromEntries(Object.values(moves).map((path) => [path, '<p>x'])),
  });
  const page = (first) => anchorsTo(...[first, '/i.png', '/private', '/post', '/{{x}}'].map((path) => origin + path));
  const file = join(scratch({ 'a.html': page('/old') }), 'a.html');
  await check(file, { settings, fix: true });
  expect(readFileSync(file, 'utf8')).toBe(page('/new'));
});
