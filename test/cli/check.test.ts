import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { DomUtils, parseDocument } from 'htmlparser2';
import { expect, test } from 'vitest';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { startSite } from '../support/servers.js';

const SITE = {
  'site/index.html':
    '<a href="docs">x</a><a href="/docs/#a">x</a><a href="/a%20b%23">x</a>\n<a href="/docs/#b">x</a><a href="https://e.example/">x</a>',
  'site/a b#.html': '<a href="..%2Fsecret">x</a><a href="empty/">x</a>',
  'site/docs/index.html': '<h1 id=a><link rel=stylesheet href="../s.css?v=1"><img src="/i.png">',
  'site/s.css': 'a{b:url(i.png);c:url(gone.png)}',
  'site/i.png': '',
  'site/empty/x.txt': '',
  secret: '',
};

const check = (args, files = SITE) => absolutizeCommand(['check', ...args], { cwd: scratch(files) });

test('a folder is checked as a static site', async () => {
  expect(await check(['site', '--offline'])).toMatchObject({
    status: 1,
    stderr: '',
    stdout: [
      'site/a b#.html:1:10: broken: ..%2Fsecret (no such file)',
      'site/a b#.html:1:37: broken: empty/ (no such file)',
      'site/index.html:2:10: broken: /docs/#b (missing-fragment)',
      'site/s.css:1:22: broken: gone.png (no such file)',
      '11 links on 4 pages: 6 ok, 4 broken, 0 unknown, 1 skipped\n',
    ].join('\n'),
  });
});

test('with --url, links to the published site are answered from the folder', async () => {
  const files = {
    'index.html': '<a href="https://e.example/blog/a.html">x</a><a href="/blog">x</a><a href="/shop">x</a>',
    'a.html': '',
  };
  const { status, stdout } = await check(
    ['.', '--offline', '--url', 'https://e.example/blog', '--format', 'json'],
    files,
  );
  expect([status, JSON.parse(stdout).links.map(({ reason }) => reason)]).toEqual([0, [null, null, 'offline']]);
});

test('one file has its neighbours, and a root only if it is told', async () => {
  expect((await check(['site/docs/index.html'])).stdout).toBe(
    '2 links on 1 page: 1 ok, 0 broken, 0 unknown, 1 skipped\n',
  );
  expect((await check(['site/docs/index.html', '--root', 'site'])).stdout).toContain('2 ok');
});

test('a URL is checked, and a permanent redirect is named', async () => {
  const { origin } = await startSite({
    '/': '<a href="old">',
    '/old': { status: 301, headers: { location: '/new' } },
    '/new': '<a href=gone>',
  });
  const { status, stdout } = await check([origin]);
  expect([status, stdout.split('\n')[0]]).toEqual([0, `${origin}/:1:10: moved: ${origin}/old is now ${origin}/new`]);
  const limited = await check([origin, '--depth', '1', '--max-pages', '1']);
  expect(limited).toMatchObject({ status: 2, stderr: expect.stringContaining('raise the option --max-pages') });
});

test.each(['text', 'json', 'junit', 'github'])(
  'no control character of a page reaches the %s report',
  async (format) => {
    const files = { 'a,\x1b.html': '<meta charset=utf-8><a href="x\x1b[2J\x9b\u202e\n::error::%<&quot;">\x07</a>' };
    const { status, stdout } = await check(['.', '--format', format], files);
    expect(status).toBe(1);
    expect(stdout).toMatch(/^[\n -~]+$/);
    if (format === 'json') expect(JSON.parse(stdout).links[0]).toMatchObject({ text: '\x07', page: 'a,\x1b.html' });
    if (format === 'github')
      expect(stdout.match(/^::.*?::/gm)).toEqual(['::error file=a%2C\\u001b.html,line=1,col=30::']);
    if (format === 'junit') {
      const [failure] = DomUtils.getElementsByTagName('failure', parseDocument(stdout, { xmlMode: true }));
      expect(failure.attribs.message).toContain('%<&quot; (no such file)');
    }
  },
);

test.each([
  [['nowhere'], 'cannot read nowhere'],
  [['site/empty'], 'no HTML file'],
  [['http://127.0.0.1:1/', '--offline'], '--offline'],
  [['site', '--depth', 'x'], '--depth'],
])('%j cannot run', async (args, words) =>
  expect(await check(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(words) }),
);

test('an index that is reached without its slash resolves against its folder', async () => {
  const files = {
    'index.html': '<a href="docs">x</a>',
    'docs/index.html': '<a href="b.html">x</a>',
    'docs/b.html': '',
    'old/a.html': '<a href="gone">',
  };
  expect(await check(['index.html', '--root', '.', '--depth', '2'], files)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('3 pages'),
  });
  expect((await check(['.', '--exclude', '/old/*'], files)).status).toBe(0);
});

test('what was not checked is said, with the remedy', async () => {
  expect((await check(['a.html'], { 'a.html': '<img src=/i><a href="http://127.0.0.2:9/">' })).stderr).toMatch(
    /ABSOLUTIZE_ALLOW[\s\S]*--root/,
  );
  expect((await check(['a.html'], { 'a.html': '<p>x' })).stderr).toContain('no link was found');
});

test('a folder behind a symbolic link is read, and a loop of them ends', async () => {
  const cwd = scratch({ 'site/index.html': '', 'real/a.html': '<a href="gone">' });
  symlinkSync('../real', join(cwd, 'site/sub'));
  symlinkSync('../site', join(cwd, 'real/back'));
  expect((await absolutizeCommand(['check', 'site'], { cwd })).stdout).toMatch(
    /^site\/sub\/a.html:1:10: broken.*\n1 link on 2 pages/,
  );
});
