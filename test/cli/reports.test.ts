import { expect, test, vi } from 'vitest';
import { extractLinks } from '../../src/index.js';
import { render } from '../oracle/markdown.js';
import { absolutizeCommand, MAIN, scratch, start } from '../support/processes.js';
import { startSite } from '../support/servers.js';

const FILES = {
  ...Object.fromEntries(
    [1, 2, 3, 4, 5].map((index) => [`${index}.html`, `<a href="gone.html#${index}"><a href="1.html">`]),
  ),
  'a.html': '<p id="intro"><a href="#Intro"><a href="http://[`|<img src=x>[a](p)">',
};
const report = async (...flags) =>
  (await absolutizeCommand(['check', '.', '--format', ...flags], { cwd: scratch(FILES) })).stdout;

test('grouped has each target once, the commonest first', async () => {
  expect((await report('grouped')).split('\n').slice(0, 7)).toEqual([
    'broken: gone.html (no such file), 5 links',
    '    1.html:1:10',
    '    2.html:1:10',
    '    3.html:1:10',
    '    and 2 more',
    'broken: a.html#Intro (missing-fragment; did you mean #intro?), 1 link',
    '    a.html:1:24',
  ]);
});

test("in Markdown and HTML, a page's text stays text", async () => {
  const rendered = render(await report('markdown'));
  expect(rendered.match(/<tr>/g)).toHaveLength(4);
  for (const page of [rendered, await report('html')]) {
    expect([page, extractLinks(page).links]).toEqual([expect.stringContaining('&lt;img src=x&gt;'), []]);
  }
});

test('verdicts chooses the links of any report', async () => {
  const lines = (await report('ndjson', '--verdicts', 'ok'))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toMatchObject([...Array(5).fill({ verdict: 'ok' }), { summary: { total: 12 } }]);
  expect(JSON.parse(await report('json', '--verdicts', 'unknown'))).toMatchObject({
    links: [],
    summary: { total: 12 },
  });
});

test('JSON streams in order while a link is awaited, and a log gets a line of progress', async () => {
  let answer = null;
  const { origin } = await startSite({
    '/': `${'<a href="#">'.repeat(1000)}<a href="slow"><a href="#">`,
    '/slow': (_request, response) => {
      answer = () => response.end();
    },
  });
  const { stdout, stderr, exited } = start(process.execPath, [MAIN, 'check', origin, '--format', 'json']);
  await vi.waitFor(() => expect(stderr()).toContain('1001 of 1002 links checked'), { timeout: 40_000 });
  expect(stdout().length).toBeGreaterThan(100_000);
  answer();
  expect([await exited, JSON.parse(stdout()).links.findIndex(({ raw }) => raw === 'slow')]).toEqual([0, 1000]);
});
