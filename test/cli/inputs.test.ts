/** What the commands do with input that is not one clean page. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { absolutizeCommand, MAIN, scratch, start } from '../support/processes.js';
import { startSite } from '../support/servers.js';

const URL_FLAG = ['--url', 'https://e.example/a/'];
const inFolder = (files, args, input) => absolutizeCommand(args, { cwd: scratch(files), input });

describe('rewriting', () => {
  test.each([
    ['feed.json', '{"a": "<img src=\\"a.png\\">"}', 'JSON'],
    ['app.js', 'x.innerHTML = "<a href=p>"', 'a script'],
    ['message', '<a href=3D"https://e.example/">', 'quoted-printable'],
  ])('%s is refused and left whole', async (name, text, what) => {
    const cwd = scratch({ [name]: text });
    const result = await absolutizeCommand([...URL_FLAG, name, '-o', name], { cwd });
    expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(`is ${what}.*--content-type`) });
    expect([readdirSync(cwd), readFileSync(join(cwd, name), 'utf8')]).toEqual([[name], text]);
  });

  test('other XML on standard input is refused, unless a type is forced', async () => {
    const outline = '<opml><a href="p"/></opml>';
    expect(await inFolder({}, URL_FLAG, outline)).toMatchObject({ status: 2, stdout: '' });
    expect((await inFolder({}, [...URL_FLAG, '--content-type', 'text/html'], outline)).stdout).toContain('/a/p');
  });

  test.each(['a.php', 'a.html.erb', 'a.njk', 'a.twig'])('%s is a template', async (name) => {
    const page = '<a href="<?php echo $u ?>"><a href="{{ u }}"><img src="i">';
    expect(await inFolder({ [name]: page }, [...URL_FLAG, '--strict', name])).toMatchObject({
      status: 0,
      stdout: page.replace('"i"', '"https://e.example/a/i"'),
      stderr: '',
    });
  });

  test('empty input does not wipe the output file', async () => {
    const cwd = scratch({ 'page.html': '<p>' });
    const result = await absolutizeCommand([...URL_FLAG, '-o', 'page.html'], { cwd });
    expect([result.status, readFileSync(join(cwd, 'page.html'), 'utf8')]).toEqual([2, '<p>']);
  });
});

describe('several inputs', () => {
  const FILES = {
    'a.html': '<a href="b.html#x">',
    'b.html': '<a id=x href="gone">',
    'site/sub/c.html': '<img src="/no.png">',
  };

  test('check reads each file, folder and URL', async () => {
    const { origin } = await startSite({ '/1': '<a href="no">', '/2': '<a href="no">' });
    const { status, stdout } = await inFolder(FILES, [
      'check',
      'a.html',
      'b.html',
      'site',
      `${origin}/1`,
      `${origin}/2`,
    ]);
    expect([status, stdout.replaceAll(origin, '').match(/^.*?(?=:1:)|\d links.*/gm)]).toEqual([
      1,
      ['/1', '/2', 'b.html', 'site/sub/c.html', '5 links on 5 pages: 1 ok, 4 broken, 0 unknown, 0 skipped'],
    ]);
  });

  test('one that cannot be read is a shortfall, and the rest go on', async () => {
    const result = await inFolder({ ...FILES, 'x.png': '\0' }, ['check', 'missing.html', 'x.png', 'a.html']);
    expect(result).toMatchObject({ status: 2, stdout: expect.stringContaining('1 ok') });
    expect(result.stderr).toMatch(/missing.html were not checked[\s\S]*x.png were not checked/);
  });

  test('links lists each, with a base from its path', async () => {
    const { stdout } = await inFolder(FILES, ['links', ...URL_FLAG, 'b.html', 'site/sub/c.html', 'site']);
    expect(stdout.trim().split('\n')).toEqual([
      'b.html:1:15\tnavigation\thttps://e.example/a/gone',
      'site/sub/c.html:1:11\tresource\thttps://e.example/no.png',
      'site/sub/c.html:1:11\tresource\thttps://e.example/no.png',
    ]);
    const json = await inFolder(FILES, ['links', '--format', 'json', 'a.html', 'missing', 'b.html']);
    expect([json.status, JSON.parse(json.stdout).map(({ input }) => input)]).toEqual([2, ['a.html', 'b.html']]);
  });

  test('links reads the documents of a folder that rewriting reads', async () => {
    const files = {
      's/feed.xml': '<rss><channel><link>home</link></channel></rss>',
      's/data.json': '{"url": "x"}',
      's/i.svg': '<svg><image href="i.png"/></svg>',
      's/page': '<!doctype html><a href=p>',
    };
    const { status, stdout } = await inFolder(files, ['links', 's']);
    expect([status, stdout.match(/\S+$/gm)]).toEqual([0, ['home', 'i.png', 'p']]);
  });

  test.each([['urls.txt'], ['-']])('a list of URLs is checked from %s', async (name) => {
    const { origin } = await startSite({ '/': '<a href="not-read">' });
    const list = `\ufeff# ours\r\n${origin}/\r\n\r\n${origin}/gone\r\nexample.org\r\n`;
    const { status, stdout } = await inFolder({ 'urls.txt': list }, ['check', name], list);
    expect([status, stdout.match(/:\d+:1: broken.*/g)]).toEqual([
      1,
      [`:4:1: broken: ${origin}/gone (status 404)`, ':5:1: broken: example.org (invalid-url)'],
    ]);
  });
});

test.each([
  [['--url', 'https://e.example/'], '', 'give that URL as the input'],
  [[], 'example.org/a\nexample.org/b', 'one URL on each line'],
  [[], '<a href="p">', '--url'],
  [[], '<urlset><url><loc>http://127.0.0.2:9/</loc></url></urlset>', 'No page of the sitemap was read'],
])('a check that read nothing is not clean: %j %j', async (args, input, words) => {
  expect(await inFolder({}, ['check', ...args], input)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

test('the pages of a sitemap on disk are read', async () => {
  const { origin } = await startSite({ '/': '<a href="gone">' });
  const cwd = scratch({ 'sitemap.xml': `<urlset><url><loc>${origin}/</loc></url></urlset>` });
  const { stdout } = await absolutizeCommand(['check', 'sitemap.xml'], { cwd, env: { ABSOLUTIZE_ALLOW: '127.0.0.1' } });
  expect(stdout).toContain(`${origin}/:1:10: broken`);
});

test('Ctrl-C reports what was found, and that the run is incomplete', async () => {
  const { origin, paths } = await startSite({
    '/': '<a href="gone"><a href="next">',
    '/next': '<a href="stall">',
    '/stall': () => {},
  });
  const command = start(process.execPath, [MAIN, 'check', origin, '--depth', '2', '--format', 'json']);
  await vi.waitFor(() => expect(paths()).toContain('/stall'), 20_000);
  command.child.kill('SIGINT');
  expect(await command.exited).toBe(130);
  expect(JSON.parse(command.stdout())).toMatchObject({
    summary: { complete: false, shortfalls: [{ code: 'interrupted' }] },
    links: [{ verdict: 'broken' }, { verdict: 'ok' }],
  });
});

test.each([
  [['check', '$', '--url', 'https://e.example/'], '--url'],
  [['check', '$', '--root', '.'], '--root'],
  [['check', '.', '--depth', '2'], '--depth'],
  [['check', 'a.html', '-H', 'A: b'], 'none is named'],
  [['links', 'a.html', '--attributes', 'data-*'], 'whole names'],
  [['a.html', '--url', 'x:/', '--url', 'y:/'], 'given twice'],
  [['a.html', '--user-agent', 'x'], '--user-agent'],
  [['a.html', '-o', 'a.gz'], 'its name says otherwise'],
  [['archive', '$', '-o', 'page.pdf'], 'page.pdf is a gzipped WARC'],
  [['archive', '$', '-o', 'a.wacz', '--format', 'warc'], 'its name says otherwise'],
])('%j works, and says what has no effect', async (args, words) => {
  const { origin } = await startSite({ '/': '<p>' });
  const { status, stderr } = await inFolder(
    { 'a.html': '<p>' },
    args.map((arg) => arg.replace('$', origin)),
  );
  expect([status, stderr]).toEqual([0, expect.stringMatching(`${words}.*\\[unused-option\\]`)]);
});

test.each([
  ['check'],
  ['check', '--format', 'json'],
  ['check', '--format', 'junit'],
  ['check', '--format', 'github'],
  ['links'],
  ['links', '--format', 'json'],
])('nothing in a page or its name is a command to a CI runner: %s %s %s', async (...args) => {
  const name = '::error::a.html';
  const { stdout, stderr } = await inFolder(
    { [name]: '<a href="x##[error]y"><a href="//[###vso[task]">##[group]</a>' },
    [...args, name],
  );
  expect(stdout).toContain('[error]y');
  expect(stdout + stderr).not.toMatch(/##(?:vso)?\[|^\s*::error::a/m);
});

describe('what a check leaves unread', () => {
  const sitemap = (origin, end) => `<urlset><url><loc>${origin}/</loc></url><url><loc>${origin}/b</loc></url>${end}`;

  test.each([
    [{ status: 403 }, '</urlset>', 'Status: 403'],
    ['<p>', '<url><lo', 'cut off'],
  ])('a sitemap is not clean: %#', async (second, end, cause) => {
    const pages = { '/': '<p>', '/b': second };
    const { origin } = await startSite(pages);
    pages['/map.xml'] = { type: 'application/xml', body: sitemap(origin, end) };
    const { status, stderr } = await absolutizeCommand(['check', `${origin}/map.xml`]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  });

  test('a list may have comments after its URLs', async () => {
    expect((await inFolder({}, ['links'], 'https://e.example/a#b  # why\n')).stdout).toMatch(
      /\thttps:\/\/e.example\/a#b\n$/,
    );
  });

  test('an empty folder among others is named alone, and an index is named by its file', async () => {
    const files = { 'empty/a.js': '', 's/a.html': '<a href="sub">', 's/sub/index.html': '<a href="gone">' };
    const { stdout, stderr } = await inFolder(files, ['check', 'empty', 's']);
    expect(stdout).toContain('s/sub/index.html:1:10');
    expect(stderr).toContain('no HTML file in empty');
    expect(stderr).not.toContain('No page was read');
  });
});
