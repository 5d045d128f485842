/** Streams, slides, icons and hash routes, without a browser. */
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { absolutize } from '../../../src/index.js';
import { archive } from '../../../src/web.js';
import { startSite } from '../../support/servers.js';
import { readWacz } from '../../support/warc.js';

const FILE = { type: 'application/octet-stream', body: 'x'.repeat(1000) };
const files = (paths) => Object.fromEntries(paths.split(' ').map((path) => [path, FILE]));
const playlist = (lines, type = 'application/vnd.apple.mpegurl') => ({ type, body: `#EXTM3U\n${lines.join('\n')}\n` });
const segments = (...uris) => ['#EXT-X-TARGETDURATION:4', ...uris.flatMap((uri) => ['#EXTINF:4,', uri])];
const END = '#EXT-X-ENDLIST';

async function save(pages, options = {}, start = '/') {
  const { origin } = await startSite(pages);
  const { summary, output } = await archive(origin + start, { format: 'wacz', ...options });
  return { origin, summary, messages: summary.warnings.map(({ message }) => message), ...(await readWacz(output)) };
}

const STREAM = {
  '/v/m.m3u8': playlist(
    ['#EXT-X-MEDIA:TYPE=AUDIO,URI="audio"', '#EXT-X-STREAM-INF:BANDWIDTH=1', 'low/i.m3u8', 'm.m3u8'],
    'text/html',
  ),
  '/v/audio': {
    type: 'text/plain',
    headers: { 'content-encoding': 'gzip' },
    body: gzipSync(playlist([...segments('a.aac'), END]).body),
  },
  '/v/low/i.m3u8': playlist(
    ['#EXT-X-KEY:METHOD=AES-128,URI="/key"', '#EXT-X-MAP:URI="init.mp4"', ...segments('1.m4s', '2.m4s'), END],
    'binary/octet-stream',
  ),
  ...files('/v/a.aac /key /v/low/init.mp4 /v/low/1.m4s /v/low/2.m4s'),
};

test.each([
  ['an element', '<video><source src=v/m.m3u8></video>'],
  ['a script', `<script>play({"src":"\\/v\\/m.m3u8"}, "absent.m3u8", url.endsWith('.m3u8'))</script>`],
  ['a link', '<a href=v/m.m3u8>x</a>'],
])('a stream that %s names is whole, whatever its playlists are labelled as', async (_, page) => {
  const { paths, summary } = await save({ '/': page, ...STREAM }, { depth: 1 });
  expect(paths).toEqual(['/', ...Object.keys(STREAM)].sort());
  expect(summary.complete).toBe(true);
});

test.each([
  ['ABSOLUTIZE_ARCHIVE_MAX_BYTES', '20000'],
  ['ABSOLUTIZE_ARCHIVE_MAX_REQUISITES', '20'],
])('a stream past %s is a shortfall, and takes no room from the page', async (setting, limit) => {
  const many = Array.from({ length: 100 }, (_, index) => `/${index}.ts`);
  const pages = {
    '/': '<video src=m.m3u8></video><link rel=stylesheet href=1.css>',
    '/m.m3u8': playlist([...segments(...many), END]),
    '/1.css': { type: 'text/css', body: '@import "2.css";' },
    '/2.css': { type: 'text/css', body: 'p { background: url(i.png) }' },
    ...files(`/i.png ${many.join(' ')}`),
  };
  const { paths, summary } = await save(pages, { settings: { [setting]: limit } });
  expect(paths).toEqual(expect.arrayContaining(['/i.png', ...many.slice(0, 12)]));
  expect(summary).toMatchObject({ complete: false, failures: [], shortfalls: [{ code: 'limit-exceeded' }] });
  expect(summary.shortfalls[0].message).toMatch(new RegExp(`m.m3u8 is cut off after \\d+ of its 100 .*${setting}`));
});

test('a missing segment is a failure, and a live stream gets a warning', async () => {
  const pages = { '/': playlist(segments('gone.ts', '1.ts')), '/1.ts': FILE };
  const { origin, paths, summary, messages } = await save(pages);
  expect(paths).toContain('/1.ts');
  expect(summary.failures).toMatchObject([{ url: `${origin}/gone.ts`, via: `${origin}/` }]);
  expect(messages).toEqual([expect.stringContaining('live stream')]);
});

test('one HTML file cannot hold a stream, and says so', async () => {
  const { origin, paths } = await startSite({ '/': '<video src=v/m.m3u8></video>', ...STREAM });
  const { summary } = await archive(origin, { format: 'html' });
  expect(paths()).toEqual(['/', '/v/m.m3u8']);
  expect(summary.warnings).toMatchObject([{ message: expect.stringContaining('HLS stream') }]);
});

test("a slide's backgrounds are saved, and its frame with what that loads", async () => {
  const pages = {
    '/': `<section data-background-video="a.mp4, a.webm" data-background-video-loop data-background-size=cover></section>
      <section data-background-image="1.png,2.png" data-background-color=red></section><section data-background=#abc></section>
      <section data-background=3.png></section><section data-background-iframe=f></section>`,
    '/f': '<img src=4.png>',
    ...files('/a.mp4 /a.webm /1.png /2.png /3.png /4.png'),
  };
  const { paths, summary } = await save(pages);
  expect(paths).toEqual(Object.keys(pages).sort());
  expect(summary.complete).toBe(true);
});

test.each([
  ['a.png , b.png', 'http://h/a.png , http://h/b.png'],
  ['/w_1,h_0.25,c/a.jpg?rect=0,0', 'http://h/w_1,h_0.25,c/a.jpg?rect=0,0'],
  ['url(a.png), url(b.png)', 'url(http://h/a.png), url(http://h/b.png)'],
  ['data:image/svg+xml,a.b, c.png', 'data:image/svg+xml,a.b, c.png'],
])('the commas of %s', (written, rewritten) => {
  const page = (value) => `<p data-background-image="${value}">`;
  expect(absolutize(page(written), { url: 'http://h/', lazy: true }).output).toBe(page(rewritten));
});

test('a missing icon is no failure, unless the page shows it too', async () => {
  const { origin, summary } = await save({
    '/': `<link rel="shortcut icon" href=1><link rel=apple-touch-icon-precomposed href=2><link rel=mask-icon href=3>
      <link rel=manifest href=m><link rel=icon href=shown><img src=shown>`,
    '/m': { type: 'application/manifest+json', body: '{"icons":[{"src":"4"}]}' },
  });
  expect(summary.failures).toMatchObject([{ url: `${origin}/shown` }]);
});

test.each([
  ['/#!/a', 0, '', true],
  ['/', 1, '#/a', true],
  ['/', 0, '#/a', false],
  ['/', 1, '#a', false],
])('without render, %s at depth %i with a link to "%s" warns of routes: %s', async (start, depth, link, warns) => {
  const { pages, messages } = await save({ '/': `<a href="${link}">x</a>` }, { depth }, start);
  expect(pages).toHaveLength(1);
  expect(messages).toEqual(warns ? [expect.stringContaining('hash routes')] : []);
});
