import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { refererFor } from '../../src/fetch/browser-headers.js';
import { parseCookieFile } from '../../src/fetch/cookie-file.js';
import { retryAfterMs } from '../../src/fetch/retry-after.js';
import { absolutizeUrl, archive, check } from '../../src/web.js';
import { absolutizeCommand, scratch, spawnService } from '../support/processes.js';
import { isProbe, postJson, send, startService, startSite, withQuery } from '../support/servers.js';

const SENT = { 'absolutize-send-x-key': 'secret-1', 'absolutize-send-user-agent': 'agent-1' };
const COOKIES = '# Netscape HTTP Cookie File\r\n#HttpOnly_127.0.0.1\tFALSE\t/\tFALSE\t0\tsession\tsecret-2\r\n';

/** A site that wants the key, and that links, embeds and redirects to another origin on the same host. */
async function startPrivateSite() {
  const other = await startSite({ '/': '<p>', '/i': { type: 'image/png' } });
  const guarded = (status, headers, body) => (request, response) =>
    request.headers['x-key'] === 'secret-1'
      ? response.writeHead(status, headers).end(body)
      : response.writeHead(404).end();
  const html = { 'content-type': 'text/html' };
  const own = await startSite({
    '/': guarded(200, html, `<a href="p">x</a><img src="${other.origin}/i"><iframe src="away"></iframe>`),
    '/p': guarded(200, html, '<p>'),
    '/away': guarded(302, { location: other.origin }),
  });
  const expectKeptApart = () => {
    expect(own.requests.map(({ headers }) => headers['x-key'])).not.toContain(undefined);
    expect(other.requests.length).toBeGreaterThan(0);
    expect(JSON.stringify(other.requests)).not.toContain('secret');
    expect(new Set([...own.requests, ...other.requests].map(({ headers }) => headers['user-agent']))).toEqual(
      new Set(['agent-1']),
    );
  };
  return { ...own, expectKeptApart };
}

describe('headers and cookies reach the named origin and no other', () => {
  test.each([[['$/away']], [['links', '$/away']], [['check', '$', '--depth', '1']], [['archive', '$', '-o', '-']]])(
    'absolutize %j',
    async (args) => {
      const site = await startPrivateSite();
      const flags = ['-H', 'X-Key: secret-1', '--user-agent', 'agent-1', '--cookies', 'jar'];
      const command = [...args.map((arg) => arg.replace('$', site.origin)), ...flags];
      const { status, bytes, stderr } = await absolutizeCommand(command, { cwd: scratch({ jar: COOKIES }) });
      expect(status, stderr).toBe(0);
      expect(site.requests[0].headers.cookie).toBe('session=secret-2');
      expect(String(args[0] === 'archive' ? gunzipSync(bytes) : bytes) + stderr).not.toMatch(/secret|agent-1/);
      site.expectKeptApart();
    },
  );

  test.each([
    [absolutizeUrl, '/away'],
    [check, '/'],
    [archive, '/'],
  ])('%o', async (call, path) => {
    const site = await startPrivateSite();
    await call(site.origin + path, { requestHeaders: new Headers({ 'X-Key': 'secret-1', 'User-Agent': 'agent-1' }) });
    site.expectKeptApart();
  });

  test('every route, and none of them logs or stores them', async () => {
    const [site, folder] = [await startPrivateSite(), scratch()];
    const service = await spawnService({ ABSOLUTIZE_WARC_DIR: folder, ABSOLUTIZE_LOG_LEVEL: 'debug' });
    const [url, away] = [site.origin, `${site.origin}/away`];
    const paths = ['/absolutize', '/links'].map((route) => withQuery(route, { url: away }));
    for (const path of [
      ...paths,
      withQuery('/check', { url }),
      withQuery('/archive', { url }),
      `/proxy/${away}`,
      `${url}/`,
    ]) {
      const { status, bytes } = await send(service.address, path, { headers: SENT });
      expect(status, path).toBe(200);
      expect(String(path.startsWith('/archive') ? gunzipSync(bytes) : bytes)).not.toContain('secret');
    }
    const requestHeaders = { 'X-Key': 'secret-1', 'User-Agent': 'agent-1' };
    expect((await postJson(service.address, '/check', { urls: [away], requestHeaders })).json().summary.ok).toBe(1);
    site.expectKeptApart();
    const recorded = readdirSync(folder).map((name) => gunzipSync(readFileSync(join(folder, name))));
    expect(recorded.join()).toContain('GET /away');
    expect(recorded.join() + service.stdout()).not.toMatch(/secret|agent-1/);
  });
});

test('a verdict that needed a header reaches no other client, and none reaches it', async () => {
  const [{ origin }, service] = [await startPrivateSite(), await startService()];
  const verdicts = [];
  for (const headers of [SENT, {}, SENT]) {
    verdicts.push((await postJson(service, '/check', { urls: [`${origin}/p`] }, headers)).json().links[0].verdict);
  }
  expect(verdicts).toEqual(['ok', 'broken', 'ok']);
  expect((await send(service, `/proxy/${origin}/p`, { headers: SENT })).headers['cache-control']).toBe('private');
});

test.each([[{ Host: 'x' }], [{ 'Bearer secret': 'x' }], [{ A: 'secret\r\nB: c' }], [{ A: 1 }], ['A: secret']])(
  'the headers %j are refused without being repeated',
  async (requestHeaders) => {
    const error = await absolutizeUrl('http://127.0.0.1:9/', { requestHeaders }).catch((thrown) => thrown);
    expect([error.code, error.message.includes('secret')]).toEqual(['invalid-option', false]);
  },
);

describe('a cookie file', () => {
  const line = (...fields) => `${fields.join('\t')}\n`;

  test('gives each URL its own cookies', () => {
    const jar = parseCookieFile(
      line('.example.org', 'TRUE', '/', 'FALSE', 0, 'wide', 1) +
        line('example.org', 'FALSE', '/a', 'TRUE', 4e9, 'narrow', 2) +
        line('example.org', 'FALSE', '/', 'FALSE', 1, 'old', 3) +
        line('localhost', 'FALSE', '/', 'FALSE', '', 'empty'),
      'jar',
    );
    const urls = [
      'https://example.org/a/b',
      'http://example.org/a/b',
      'https://www.example.org/a',
      'http://localhost:3000/',
    ];
    expect(urls.map((url) => jar.getCookieStringSync(url))).toEqual(['narrow=2; wide=1', 'wide=1', 'wide=1', 'empty=']);
  });

  test('is read, or refused with the number of a line', () => {
    const field = fc.constantFrom(
      'example.org',
      'TRUE',
      'FALSE',
      '/',
      '0',
      '1e99',
      '',
      '#',
      'secret',
      '\r',
      '\n',
      '__proto__',
    );
    const property = fc.property(fc.array(field, { maxLength: 9 }), (fields) => {
      try {
        expect(parseCookieFile(line(...fields), 'jar').getCookieStringSync('https://example.org/')).not.toMatch(
          /[\r\n]/,
        );
      } catch (error) {
        expect(error.message).toMatch(/^Line \d+ of jar is not a cookie[^\n]*tabs between them\.$/);
      }
    });
    fc.assert(property, { seed: 6265, numRuns: 5000 });
  });
});

describe('asking as a browser does', () => {
  test.each(['/check', '/archive'])('%s sends the Accept of each kind, and a Referer', async (route) => {
    const other = await startSite({});
    const { origin, requests } = await startSite({
      '/?q': `<link rel=stylesheet href=s><script src=j></script><img src="${other.origin}/i">`,
    });
    await send(await startService(), withQuery(route, { url: `${origin}/?q#f` }));
    const sent = Object.fromEntries(
      [...requests, ...other.requests]
        .filter(({ url }) => !isProbe(url))
        .map(({ url, headers }) => [url, [headers.accept.split(',')[0], headers.referer]]),
    );
    expect(sent).toEqual({
      '/?q': ['text/html', undefined],
      ...(route === '/archive' && { '/favicon.ico': ['image/avif', `${origin}/?q`] }),
      '/s': ['text/css', `${origin}/?q`],
      '/j': ['*/*', `${origin}/?q`],
      '/i': ['image/avif', `${origin}/`],
    });
  });

  test('no Referer goes from https to http, or holds a login', () => {
    expect(refererFor(new URL('http://a.example/'), 'https://a.example/p')).toBeUndefined();
    expect(refererFor(new URL('https://a.example/'), 'https://u:p@a.example/p#f')).toBe('https://a.example/p');
  });
});

test.each([
  ['Sun, 06 Nov 1994 08:49:37 GMT', 7000],
  ['Sunday, 06-Nov-94 08:49:37 GMT', 7000],
  ['Sun Nov  6 08:49:37 1994', 7000],
  ['Sun, 06 Nov 1994 08:00:00 GMT', 0],
  ['3', 3000],
  ['-1', undefined],
  ['soon 1', undefined],
])('Retry-After: %s', (header, milliseconds) => {
  expect(retryAfterMs(header, Date.UTC(1994, 10, 6, 8, 49, 30))).toBe(milliseconds);
});
