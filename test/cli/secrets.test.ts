/** A password in a URL is used, and shown nowhere, wherever the URL came from. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { REPORT_NAMES } from '../../cli/reports/names.js';
import { linkWithoutLogin, withoutLogins } from '../../src/login.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { startSite } from '../support/servers.js';

async function startSecretSite() {
  const pages = {};
  const site = await startSite(pages);
  const secret = site.origin.replace('//', '//ann:SECRET@');
  const page = `<a href="${secret}/gone">${secret}/gone</a><a href="${secret.slice(5)}/ok#nowhere">x</a>
    <a href="${secret.replace(':SE', ':S/E')}/SECRET@x">x</a><a href="${secret.replace('//', '/\t/')}/gone">x</a>
    <a href="ftp://ann:SECRET@127.0.0.1/">x</a><a href="${site.origin}/moved">x</a><a href="${site.origin}/nonsense">x</a>
    <a href="http://ann:SECRET@localhost:9/">x</a><img src="${secret}/gone.png"><img src="http://ann:SECRET@127.0.0.2:9/">
    <a href="${secret}/unavailable">x</a>`;
  Object.assign(pages, {
    '/': page,
    '/ok': '<p>',
    '/unavailable': { status: 503 },
    '/moved': { status: 301, headers: { location: `${secret}/ok` } },
    '/nonsense': { status: 302, headers: { location: 'http://ann:SECRET@[/' } },
  });
  return { ...site, secret, page };
}

const env = { ABSOLUTIZE_CHECK_RETRIES: '0', ABSOLUTIZE_ALLOW: '127.0.0.1' };

test.each(REPORT_NAMES)('the report %s has none', async (format) => {
  const { secret } = await startSecretSite();
  const { stdout, stderr, status } = await absolutizeCommand(['check', secret, '--depth', '1', '--format', format], {
    env,
  });
  expect(status).toBe(1);
  expect(stdout + stderr).not.toContain('SECRET');
});

test("nor has a baseline, a cache or an archive's summary, and an old baseline with one still holds", async () => {
  const { secret, page, origin } = await startSecretSite();
  const old = { absolutize: 'baseline', version: 1, entries: { [`${secret}/gone`]: ['b.html'] } };
  const cwd = scratch({ 'a.html': page, 'b.html': `<a href="${secret}/gone">x</a>`, 'old.json': JSON.stringify(old) });
  const runs = [
    ['check', 'a.html', '--baseline', 'known.json', '--update-baseline', '--cache', 'cache.json'],
    ['check', 'a.html', '--url', secret, '--format', 'json', '--exclude', `${secret}/none`],
    ['archive', secret, '--depth', '1', '-o', 'a.wacz'],
    ['check', secret.replace('http', 'htp')],
    ['check', origin, '--remap', secret],
    ['check', origin, '--dialect', secret],
    [secret.replace('//', '/')],
  ];
  for (const args of runs) {
    const { stdout, stderr } = await absolutizeCommand(args, { cwd, env });
    expect(args.length === 1 ? stderr : stdout + stderr, args.join(' ')).not.toContain('SECRET');
  }
  for (const name of ['known.json', 'cache.json'])
    expect(readFileSync(join(cwd, name), 'utf8')).not.toContain('SECRET');
  expect((await absolutizeCommand(['check', 'b.html', '--baseline', 'old.json'], { cwd, env })).status).toBe(0);
});

test('any password goes from a link, and a URL with none stays as it is', () => {
  const hides = (before, after, path) => {
    const link = `https://ann:x${before}SECRET${after}@example.org/${path}`;
    expect(linkWithoutLogin(link)).not.toContain('SECRET');
  };
  const text = fc.string().filter((each) => !each.includes('@'));
  fc.assert(fc.property(text, text, fc.webPath(), hides), { seed: 23, numRuns: 2000 });
  const stays = (url) => void expect([linkWithoutLogin(url), withoutLogins(url)]).toEqual([url, url]);
  for (const url of ['mailto:ann@example.org', 'a:b@2x.png', '//cdn.example/a:b@2x.png', 'https://example.org/@ann'])
    stays(url);
  fc.assert(
    fc.property(
      fc.webUrl().filter((url) => !url.includes('//', 8)),
      stays,
    ),
    { seed: 23, numRuns: 2000 },
  );
});
