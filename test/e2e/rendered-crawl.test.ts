/** Crawls in Chromium: routes, cookies, sign-outs and streams. */
import { expect, onTestFinished, test } from 'vitest';
import { findChromium, launchChromium, replay } from '../../bench/viewer.js';
import { archive } from '../../src/web.js';
import { startSite } from '../support/servers.js';
import { readWacz } from '../support/warc.js';

const settings = { ABSOLUTIZE_BROWSER: findChromium(), ABSOLUTIZE_BROWSER_SANDBOX: 'false' };
const OPTIONS = { render: true, format: 'wacz', robots: 'ignore', settings };
const text = (body, headers = {}) => ({ type: 'text/plain', body, headers });

test('each hash route is a page that replays, but for one that signs out', async () => {
  const { origin, paths } = await startSite({
    '/': `<body><script>fetch('/view' + (location.hash.replace(/^#!?/, '') || '/')).then(async (view) => {
      document.body.innerHTML = await view.text(); document.title = document.body.firstChild.textContent })</script>`,
    '/view/': text('<p>Home</p><a href=#/a></a><a href=#/a#part></a><a href=#top></a><a href=#/bye>Log out</a>'),
    '/view/a': text('<p>A</p><a href=#/></a><a href=#!/b></a><a href=#/logout></a>'),
    '/view/b': text('<p>B</p><a href=#/too-deep></a>'),
  });
  const { output, summary } = await archive(origin, { ...OPTIONS, depth: 2, requestHeaders: { cookie: 's=1' } });
  const { pages } = await readWacz(output);
  expect(pages.map(({ url, title }) => `${url.slice(origin.length)} ${title}`)).toEqual([
    '/ Home',
    '/#/a A',
    '/#!/b B',
  ]);
  expect(summary).toMatchObject({ complete: true, warnings: [{ message: expect.stringContaining('/#/bye') }] });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const asked = paths().length;
  expect(await replay(await browser.newPage(), output, pages[2].url, (frame) => frame.innerText('p'))).toBe('B');
  expect(paths()).toHaveLength(asked);
});

test('cookies pass between plain requests, browsers and scripts, and no browser signs out', async () => {
  const { origin, requests, paths } = await startSite({
    '/': {
      headers: { 'set-cookie': ['page=1', 'gone=1'] },
      body: `<a href=/file>x</a><a href=/2>x</a><a href=/bye>Sign out</a><link rel=prefetch href=/bye><img src=/hop><script>
        document.cookie = 'script=1'; document.cookie = 'gone=; max-age=0'; fetch('/api' + ''); fetch('/logout', { method: 'POST' })</script>`,
    },
    '/hop': { status: 302, headers: { location: '/sign-out' } },
    '/api': text('x', { 'set-cookie': 'api=1; HttpOnly' }),
    '/file': text('x'),
    '/2': '<script>document.title = document.cookie.split("; ").sort(); fetch("/later" + "")</script>',
    '/later': text('x'),
  });
  const { output, summary } = await archive(origin, { ...OPTIONS, depth: 1, requestHeaders: { cookie: 'given=1' } });
  for (const path of ['/file', '/later']) {
    const { cookie } = requests.find(({ url }) => url === path).headers;
    expect(cookie.split('; ').sort(), path).toEqual(['api=1', 'given=1', 'page=1', 'script=1']);
  }
  expect((await readWacz(output)).pages[1].title).toBe('page=1,script=1');
  expect(paths().filter((path) => /bye|out/.test(path))).toEqual([]);
  expect(summary.complete).toBe(true);
});

test('the stream of a player is whole, and of what the browser missed only an icon is no failure', async () => {
  const { origin } = await startSite({
    '/': `<link rel=icon href=1.png><script>fetch('stream?' + 1); new Image().src = 'gone.png';
      document.head.append(Object.assign(document.createElement('link'), { rel: 'icon', href: '2.png' }))</script>`,
    '/stream?1': text('#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\n1.ts\n#EXT-X-ENDLIST\n'),
    '/1.ts': text('x'),
  });
  const { output, summary } = await archive(origin, OPTIONS);
  expect((await readWacz(output)).paths).toContain('/1.ts');
  expect(summary.failures).toMatchObject([{ url: `${origin}/gone.png` }]);
});
