import { once } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { anchorsTo, brief, checkSite, checkUrls, linesOf, redirect } from '../../support/checks.js';
import { isProbe, startOrigin, startService, startSite } from '../../support/servers.js';

describe('requests', () => {
  test('a resource gets HEAD, and GET if that fails', async () => {
    const noHead = ({ method, socket }, response) => (method === 'HEAD' ? socket.destroy() : response.end());
    const { requests, links } = await checkSite({
      '/': '<img src=a><img src=b>',
      '/a': { type: 'image/png' },
      '/b': noHead,
    });
    expect(links).toMatchObject([{ verdict: 'ok' }, { verdict: 'ok' }]);
    expect(new Set(requests.filter(({ url }) => !isProbe(url)).map(({ method, url }) => `${method} ${url}`))).toEqual(
      new Set(['GET /', 'HEAD /a', 'HEAD /b', 'GET /b']),
    );
  });

  test('a redirect in answer to HEAD is believed, unless it leads to a failure', async () => {
    const hostile = ({ method }, response) =>
      response.writeHead(method === 'HEAD' ? 302 : 200, { location: '/gone' }).end();
    const result = await checkSite({
      '/': '<img src=a><img src=b>',
      '/a': redirect(302, '/i'),
      '/i': { type: 'image/png' },
      '/b': hostile,
    });
    expect([brief(result), result.paths().filter((path) => path === '/a')]).toEqual([['ok', 'ok'], ['/a']]);
  });

  test('a page that is cut off once is read again', async () => {
    let tries = 0;
    const flaky = (_request, response) =>
      response
        .writeHead(200, { 'content-type': 'text/html', 'content-length': 8 })
        .write(++tries > 1 ? '<p id=x>' : '<p', () => response.destroy());
    expect((await checkSite({ '/': anchorsTo('t#x'), '/t': flaky }, {}, {})).links).toMatchObject([
      { fragment: 'found' },
    ]);
  });

  test('a body without end is not awaited', async () => {
    const endless = (_request, response) => response.writeHead(200, { 'content-type': 'text/html' }).write('x');
    expect(
      brief(
        await checkSite(
          { '/': anchorsTo('t'), '/t': endless },
          {},
          { ABSOLUTIZE_CHECK_TIMEOUT_MS: '600000', ABSOLUTIZE_FETCH_TIMEOUT_MS: '600000' },
        ),
      ),
    ).toEqual(['ok']);
  });

  test('a passing fault is tried again', async () => {
    const statuses = [502, 503, 200];
    const flaky = (_request, response) => response.writeHead(statuses.shift()).end();
    expect(brief(await checkSite({ '/': anchorsTo('t'), '/t': flaky }, {}, {}))).toEqual(['ok']);
  });

  test('verdicts are cached across checks', async () => {
    const service = await startService({ ABSOLUTIZE_CHECK_CACHE_MS: '600000' });
    const { origin, requests } = await startSite({ '/': '<p id=x>' });
    await checkUrls(service, [`${origin}/#x`]);
    expect(brief(await checkUrls(service, [`${origin}/#x`, `${origin}/#y`]))).toEqual(['ok', 'missing-fragment']);
    expect(requests).toHaveLength(1);
  });

  test('a cached verdict ends with its lifetime', async () => {
    const service = await startService({ ABSOLUTIZE_CHECK_CACHE_MS: '200' });
    const { origin, requests } = await startSite({ '/': '<p>' });
    await vi.waitFor(async () => {
      await checkUrls(service, [origin]);
      expect(requests).toHaveLength(2);
    }, 20_000);
  });

  test.each([
    ['ABSOLUTIZE_CHECK_HOST_CONCURRENCY', 1],
    ['ABSOLUTIZE_CHECK_CONCURRENCY', 3],
  ])('%s holds over all checks', async (setting, hosts) => {
    const service = await startService({ [setting]: '2' });
    let [now, most] = [0, 0];
    const slow = (_request, response) => {
      most = Math.max(most, ++now);
      setTimeout(() => response.end(String(--now)), 20);
    };
    const origins = await Promise.all(Array.from({ length: hosts }, () => startOrigin(slow)));
    await Promise.all(
      ['a', 'b', 'c'].map((name) =>
        checkUrls(
          service,
          origins.flatMap((origin) => [1, 2, 3].map((n) => `${origin}/${name}${n}`)),
        ),
      ),
    );
    expect(most).toBe(2);
  });

  test('Retry-After pauses that host alone, and is capped', async () => {
    const environment = {
      ABSOLUTIZE_CHECK_MAX_RETRY_AFTER_MS: '3000',
      ABSOLUTIZE_CHECK_CONCURRENCY: '1',
      ABSOLUTIZE_CHECK_HOST_CONCURRENCY: '1',
    };
    const times = [];
    const busy = await startOrigin((_request, response) =>
      response.writeHead(times.push(Date.now()) === 1 ? 429 : 200, { 'retry-after': '86400' }).end(),
    );
    const other = await startSite({ '/': '' });
    const lines = [];
    for await (const line of linesOf(await startService(environment), [`${busy}/1`, `${busy}/2`, other.origin]))
      lines.push(line.raw ?? line.summary.ok);
    expect(lines).toEqual([other.origin, `${busy}/1`, `${busy}/2`, 3]);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(2990);
  });

  test('a host that never answers is given up, and the run says so', async () => {
    const origin = await startOrigin(() => {});
    const service = await startService({ ABSOLUTIZE_CHECK_TIMEOUT_MS: '50' });
    const { summary } = await checkUrls(
      service,
      Array.from({ length: 100 }, (_, index) => `${origin}/${index}`),
    );
    expect(summary.reasons.timeout).toBeGreaterThan(0);
    expect(summary).toMatchObject({ unknown: 100, clean: false, shortfalls: [{ code: 'host-unavailable' }] });
  });

  test('results stream past a stalled host, and the work stops when the client leaves', async () => {
    const closed = [];
    const stalled = await startOrigin((_request, response) => closed.push(once(response, 'close')));
    const { origin } = await startSite({ '/': '' });
    const service = await startService({
      ABSOLUTIZE_CHECK_TIMEOUT_MS: '600000',
      ABSOLUTIZE_FETCH_TIMEOUT_MS: '600000',
    });
    const { value: first } = await linesOf(service, [
      ...Array.from({ length: 200 }, (_, index) => `${stalled}/${index}`),
      origin,
    ]).next();
    expect(first).toMatchObject({ raw: origin, verdict: 'ok' });
    await vi.waitFor(() => expect(closed).toHaveLength(6), 20_000);
    first.leave();
    await Promise.all(closed);
    await checkUrls(service, [`${origin}/after`]);
    expect(closed).toHaveLength(6);
  });
});
