import { describe, expect, onTestFinished, test } from 'vitest';
import { runCheck } from '../../../src/check/check.js';
import { listStart } from '../../../src/check/inputs/group.js';
import { CHECK_OPTIONS } from '../../../src/check/options.js';
import { Rules } from '../../../src/check/rules.js';
import { Identity } from '../../../src/fetch/identity.js';
import { readOptions } from '../../../src/option-table.js';
import { Services } from '../../../src/services.js';
import { anchorsTo, brief, checkSite, NO_RETRIES, redirect } from '../../support/checks.js';
import { freePort, send, startService, startSite, testSettings } from '../../support/servers.js';

describe('verdicts', () => {
  test.each([
    [204, 'ok'],
    [400, 'broken'],
    [410, 'broken'],
    [500, 'broken'],
    [401, 'unknown'],
    [405, 'unknown'],
    [429, 'unknown'],
    [503, 'unknown'],
    [999, 'unknown'],
  ])('status %i is %s', async (status, verdict) => {
    expect((await checkSite({ '/': anchorsTo('t'), '/t': { status } })).links).toMatchObject([{ status, verdict }]);
  });

  test('each kind of failure has its own reason', async () => {
    const { origin } = await startSite({ '/reset': (request) => request.socket.destroy() });
    const services = new Services(testSettings(NO_RETRIES), {
      resolveName: (host) =>
        Promise.reject(Object.assign(new Error(), { code: host === 'gone.test' ? 'ENOTFOUND' : 'EAI_AGAIN' })),
    });
    onTestFinished(() => services.close());
    const urls = [
      'http://gone.test/',
      'http://later.test/',
      origin.replace('http', 'https'),
      `http://127.0.0.1:${await freePort()}/`,
      `${origin}/reset`,
      'http://[',
      'tel:1',
    ];
    const found = [];
    const plan = {
      groups: [{ starts: [listStart(urls)] }],
      options: readOptions(CHECK_OPTIONS, {}),
      rules: new Rules(readOptions(CHECK_OPTIONS, {}), { mayReadDisk: false }),
      identity: new Identity([]),
    };
    await runCheck(services, plan, { onLink: (link, index) => found.push([index, `${link.verdict} ${link.reason}`]) });
    expect(found.sort().map(([, text]) => text)).toEqual([
      'broken dns',
      'unknown dns',
      'broken tls',
      'broken refused',
      'unknown connection',
      'broken invalid-url',
      'skipped unsupported-scheme',
    ]);
  });

  test('a chain is permanent only if all of it is, and keeps the fragment', async () => {
    const { origin, links, paths } = await checkSite({
      '/': anchorsTo('a#x', 'a#y', 'c', 'end', 'own#y'),
      '/a': redirect(301, '/b'),
      '/b': redirect(308, '/end'),
      '/c': redirect(302, '/a'),
      '/own': redirect(302, '/end#x'),
      '/end': '<p id=x>',
    });
    expect(links).toMatchObject([
      {
        permanent: true,
        fragment: 'found',
        finalUrl: `${origin}/end#x`,
        redirects: [{ status: 301 }, { url: `${origin}/b`, status: 308 }],
      },
      { verdict: 'broken', reason: 'missing-fragment' },
      { permanent: false, verdict: 'ok', fragment: null },
      { permanent: false, redirects: [] },
      { verdict: 'ok', finalUrl: `${origin}/end#x` },
    ]);
    expect(
      paths()
        .filter((path) => path !== '/end')
        .sort(),
    ).toEqual(['/', '/a', '/b', '/c', '/own']);
  });

  test('a redirect that sets a cookie and comes back is no loop', async () => {
    const wall = ({ headers }, response) =>
      response.writeHead(headers.cookie ? 200 : 302, { location: '/t', 'set-cookie': 'k=1' }).end();
    expect(brief(await checkSite({ '/': anchorsTo('t'), '/t': wall }))).toEqual(['ok']);
  });

  test('a posted page knows its own anchors, with or without a base', async () => {
    const service = await startService();
    const body = `<p id=x>${anchorsTo('#x', '#y', '#!/route', '#readme', 'p')}<p id=user-content-readme>`;
    const result = (await send(service, '/check', { body })).json();
    expect(result.links.map(({ fragment, reason }) => fragment ?? reason)).toEqual([
      'found',
      'missing',
      'unchecked',
      'unchecked',
      'no-base',
    ]);
    expect(result.summary).toMatchObject({ clean: false, warnings: [{ code: 'no-base' }] });
  });

  test('a posted page knows its own anchors however its URL is spelt', async () => {
    const { origin, requests } = await startSite({});
    const { summary } = (
      await send(await startService(), `/check?url=${origin.toUpperCase()}`, { body: '<a href="#x" id=x>' })
    ).json();
    expect([summary.ok, requests]).toEqual([1, []]);
  });

  test('a fragment that a limit kept from being checked is a shortfall', async () => {
    const { summary } = await checkSite(
      { '/': anchorsTo('big#x'), '/big': 'x'.repeat(999) },
      {},
      { ABSOLUTIZE_MAX_DOCUMENT_BYTES: '100' },
    );
    expect(summary).toMatchObject({ ok: 1, clean: false, shortfalls: [{ code: 'unreadable-page' }] });
  });

  test('prefixes and placeholders are not requested', async () => {
    const page =
      '<head profile=p><script type=importmap>{"imports":{"a/":"./a/"}}</script><object codebase=c></object><a href="u/{{id}}">';
    const result = await checkSite({ '/': page }, { placeholders: 'keep' });
    expect([brief(result), result.paths()]).toEqual([['prefix', 'prefix', 'prefix', 'placeholder'], ['/']]);
  });

  test('globs and kinds choose what is requested', async () => {
    const pages = { '/': `${anchorsTo('docs/a', 'docs/old/b.pdf?x', 'blog')}<img src=docs/i>` };
    const result = await checkSite(pages, { include: '/docs/**', exclude: '*.pdf', kinds: 'navigation' });
    expect([brief(result), result.paths()]).toEqual([
      ['upstream-status', 'excluded', 'excluded', 'excluded'],
      ['/', '/docs/a'],
    ]);
  });
});
