/** The cookies and the login of a crawl. */
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { archive } from '../../src/web.js';
import { absolutizeCommand, MAIN, scratch, start } from '../support/processes.js';
import { startSite } from '../support/servers.js';

const LOGIN = { requestHeaders: { cookie: 's=1' } };
const setting = (cookie, body = '', type = 'text/html') => ({ type, body, headers: { 'set-cookie': cookie } });
const redirect = (location) => ({ status: 302, headers: { location } });

async function crawl(pages, options = {}, starts = ['/']) {
  const site = await startSite(pages);
  const urls = starts.map((path) => site.origin + path);
  const { summary } = await archive(urls, { depth: 3, robots: 'ignore', ...options });
  const asked = site.paths().filter((path) => path !== '/favicon.ico');
  const cookieOf = (path) => site.requests.findLast(({ url }) => url === path).headers.cookie;
  return { origin: site.origin, summary, asked: asked.sort(), cookieOf };
}

test('cookies of pages and requisites go on to later pages, until they are replaced or removed', async () => {
  const { cookieOf } = await crawl({
    '/': setting(['a=1', 'gone=1', 'p=1; Path=/other'], '<img src=i><a href=2>x</a>'),
    '/i': setting('b=1', 'x', 'image/png'),
    '/2': setting(['b=2', 'gone=; Max-Age=0'], '<a href=3>x</a>'),
    // Another use of the image takes the response that is in memory.
    '/3': '<object data=i></object><a href=4>x</a>',
    '/4': 'x',
  });
  expect(cookieOf('/2')).toBe('a=1; gone=1; b=1');
  expect(cookieOf('/4')).toBe('a=1; b=2');
});

test('a full jar keeps its first cookies, and still renews them', async () => {
  const many = Array.from({ length: 300 }, (_, index) => `c${index}=1`);
  const { cookieOf } = await crawl({ '/': setting([...many, 'c0=2'], '<a href=2>x</a>'), '/2': 'x' });
  expect(cookieOf('/2').split('; ')).toEqual(['c0=2', ...many.slice(1, 180)]);
});

test('a resumed crawl has the cookies of the run that was killed', async () => {
  let isKilled = false;
  const { origin, paths, requests } = await startSite({
    '/': setting('a=1', '<a href=2>x</a>'),
    '/2': setting('b=1', '<a href=3>x</a>'),
    '/3': (_, response) => isKilled && response.end('x'),
  });
  const args = ['archive', origin, '--depth', '2', '-o', join(scratch(), 'a.wacz')];
  const { child, exited } = start(process.execPath, [MAIN, ...args]);
  await vi.waitFor(() => expect(paths()).toContain('/3'), 60_000);
  child.kill('SIGKILL');
  await exited;
  isKilled = true;
  requests.length = 0;
  expect(await absolutizeCommand([...args, '--resume'])).toMatchObject({ status: 0 });
  expect(requests).toMatchObject([{ url: '/3', headers: { cookie: 'a=1; b=1' } }]);
});

const SITE = {
  '/': `<a href=/bye><img src=/icons/logout.svg></a><a href=/bye><b>Sign</b> out</a><a href=/logout>x</a><a href=/leave>x</a>
    <link rel="preload" as=fetch href=/bye><img src=/hop><iframe src=/f></iframe><script src=/Logout-1.js></script><a href=/p>x</a>`,
  '/leave': redirect('/session/destroy'),
  '/hop': redirect('/?do=logout'),
  '/f': '<meta http-equiv=refresh content="0;url=/signoff.php">',
  '/p': '<a href=#>Log out</a><iframe src=/p></iframe>',
  ...Object.fromEntries(
    '/bye /logout /session/destroy /?do=logout /signoff.php /icons/logout.svg /Logout-1.js'
      .split(' ')
      .map((path) => [path, { type: 'text/plain' }]),
  ),
};

test('with a login, no link, requisite, redirect or refresh signs out, and a warning names them', async () => {
  const { origin, asked, summary } = await crawl(SITE, LOGIN);
  expect([...new Set(asked)]).toEqual(['/', '/Logout-1.js', '/f', '/hop', '/icons/logout.svg', '/leave', '/p']);
  expect(summary.complete).toBe(true);
  const [, names] = summary.warnings.find(({ message }) => message.includes('login')).message.split(': ');
  expect(names.replaceAll(origin, '').split(' ').sort()).toEqual(
    '/?do=logout /bye /logout /session/destroy /signoff.php'.split(' '),
  );
});

test('without a login, or when it is named, such a URL is saved', async () => {
  expect(new Set((await crawl(SITE)).asked)).toEqual(new Set(Object.keys(SITE)));
  const pages = { '/logout': redirect('/logout/'), '/logout/': 'x' };
  expect((await crawl(pages, LOGIN, ['/logout'])).asked).toEqual(['/logout', '/logout/']);
});

test.each(['wacz', 'html'])('a named page that redirects to a sign-out gives no %s file', async (format) => {
  const { origin, paths } = await startSite({ '/': redirect('/logout') });
  await expect(archive(origin, { ...LOGIN, format })).rejects.toThrow(`${origin}/logout`);
  expect(paths()).toEqual(['/']);
});
