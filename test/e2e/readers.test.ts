/** Other programs read what we write. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { absolutize } from '../../src/index.js';
import { compareFeeds } from '../conformance/feeds.js';
import { GENERATED } from '../oracle/formats.js';
import { AS_MARKDOWN, linksBothWays } from '../oracle/markdown.js';
import { PAGES } from '../support/docs.js';
import { absolutizeCommand, ROOT, run, scratch } from '../support/processes.js';
import { startService, startSite } from '../support/servers.js';

const url = 'https://example.org/a/';

test('feedparser finds the same entries, and no relative link', () => {
  const item = '<title>é</title><link>p/</link><enclosure url="a.mp3"/><description>&lt;img src="i"&gt;x</description>';
  const entry = '<title>é</title><link href="p/"/><content type="html"><![CDATA[<a href="../q">x</a>]]></content>';
  const feeds = {
    rss: `<?xml version="1.0" encoding="iso-8859-1"?><rss version="2.0"><channel><item>${item}</item></channel></rss>`,
    atom: `<?xml version="1.0" encoding="iso-8859-1"?><feed xmlns="http://www.w3.org/2005/Atom"><entry>${entry}</entry></feed>`,
  };
  expect(
    compareFeeds(Object.entries(feeds).map(([name, text]) => ({ name, bytes: Buffer.from(text, 'latin1') }))),
  ).toEqual([
    { name: 'atom', entries: 1, relative: 2, fault: '' },
    { name: 'rss', entries: 1, relative: 3, fault: '' },
  ]);
});

const WRITE_MAIL = `
import json, sys
from email import policy
from email.message import EmailMessage
messages = []
for index, html in enumerate(json.load(sys.stdin)):
    inner, message = EmailMessage(), EmailMessage()
    inner.set_content(html, subtype='html', cte='base64')
    message['Subject'] = 'é' * 50
    message.set_content('<a href="p">')
    message.add_alternative(html, subtype='html', cte=['quoted-printable', 'base64', '8bit'][index % 3], charset=['utf-8', 'iso-8859-1'][index % 2])
    message.add_attachment(bytes(range(256)), maintype='image', subtype='png')
    message.add_attachment(inner, disposition=['attachment', 'inline'][index % 2])
    messages.append(message.as_bytes(policy=[policy.SMTP, policy.default][index // 6 % 2]).decode('latin1'))
print(json.dumps(messages))`;
const READ_MAIL = `
import email, json, sys
from email import policy
def parts(text):
    walk = email.message_from_bytes(text.encode('latin1'), policy=policy.default).walk()
    return [[part.items(), len(part.defects), None if part.is_multipart() else part.get_payload(decode=True).decode('latin1')] for part in walk]
print(json.dumps([parts(text) for text in json.load(sys.stdin)]))`;

test("Python's email package finds the same parts, with each HTML part rewritten unless it is attached", async () => {
  const python = async (code, input) =>
    JSON.parse((await run('python3', ['-c', code], { input: JSON.stringify(input) })).stdout);
  const pieces = [
    '<a href="p?a=1&amp;b">é</a>',
    '<img src=../é.png>',
    ' \n',
    'words '.repeat(11),
    '<p style="a:url(i)">',
  ];
  const pages = fc.sample(fc.array(fc.constantFrom(...pieces), { minLength: 1 }), { seed: 3, numRuns: 240 });
  const messages = await python(
    WRITE_MAIL,
    pages.map((parts) => parts.join('')),
  );
  const rewritten = (text, contentType) =>
    absolutize(Buffer.from(text, 'latin1'), { url, contentType }).output.toString('latin1');
  const wanted = (await python(READ_MAIL, messages)).map((parts, index) =>
    parts.map(([headers, defects, body], place) => {
      const isAttached = index % 2 === 0 && place === parts.length - 1;
      const type = Object.fromEntries(headers)['Content-Type'];
      return [headers, defects, type.startsWith('text/html') && !isAttached ? rewritten(body, type) : body];
    }),
  );
  expect(
    await python(
      READ_MAIL,
      messages.map((message) => rewritten(message)),
    ),
  ).toEqual(wanted);
});

test('Chromium opens its own MHTML snapshot after rewriting, with the same images and styles', async () => {
  const image = (width) => ({
    type: 'image/svg+xml',
    body: `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"/>`,
  });
  const { origin } = await startSite({
    '/a/':
      '<link rel="stylesheet" href="s/s.css"><p>é <a href="p">p</a><img src="1.svg"><img src="../2.svg"><iframe src="f"></iframe>',
    '/a/s/s.css': { type: 'text/css', body: 'p{width:7px}a::after{content:url(3.svg)}b{background:url(unused.png)}' },
    '/a/f': '<img src="s/3.svg">',
    '/a/1.svg': image(11),
    '/2.svg': image(22),
    '/a/s/3.svg': image(33),
  });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const look = () =>
    Promise.all(
      page
        .frames()
        .map((frame) =>
          frame.evaluate(
            '[...document.querySelectorAll("img, p, a")].map((node) => node.naturalWidth ?? node.offsetWidth)',
          ),
        ),
    );
  await page.goto(`${origin}/a/`);
  const live = await look();
  const { data } = await (await page.context().newCDPSession(page)).send('Page.captureSnapshot');
  const cwd = scratch({ 'page.mhtml': data });
  expect(await absolutizeCommand(['page.mhtml', '-o', 'new.mhtml'], { cwd })).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(join(cwd, 'new.mhtml'), 'utf8').replaceAll('=\r\n', '')).toContain(`${origin}/a/s/unused.png`);
  await page.context().setOffline(true);
  await page.goto(pathToFileURL(join(cwd, 'new.mhtml')).href);
  expect([await look(), live.flat()]).toEqual([live, expect.arrayContaining([7, 11, 22, 33])]);
});

test('Markdown links to the same places, whether it is rewritten before or after rendering', () => {
  const generated = fc.sample(GENERATED.markdown.documents, { seed: 4, numRuns: 2000 });
  for (const text of [...PAGES.map((page) => readFileSync(join(ROOT, page), 'utf8')), ...generated]) {
    const [before, after] = linksBothWays(text, AS_MARKDOWN);
    expect(before, text).toEqual(after);
  }
});

test('git applies a diff, and gets what --in-place writes', async () => {
  const page = `${'<p>\r\n'.repeat(9)}<a href="p\n">\xe9\n${'<p>\n'.repeat(9)}<img src=i>`;
  const files = { 'a "b".html': Buffer.from(page, 'latin1'), 'd/c d.html': page, 'é.md': '[a](p)\n' };
  const [patched, replaced] = [scratch(files), scratch(files)];
  const { bytes } = await absolutizeCommand(['--url', url, '.', '--diff'], { cwd: patched });
  expect((await run('git', ['apply'], { cwd: patched, input: bytes })).status).toBe(0);
  await absolutizeCommand(['--url', url, '.', '--in-place'], { cwd: replaced });
  for (const name of Object.keys(files))
    expect(readFileSync(join(patched, name))).toEqual(readFileSync(join(replaced, name)));
});

test("Python's urllib, which reads only once it has sent all, gets a whole batch", async () => {
  const code = `
import json, sys, urllib.request
body = (json.dumps({'html': '<a href="p">' + ' ' * 2000, 'url': '${url}'}) + '\\n').encode() * 20000
request = urllib.request.Request(sys.argv[1], body, {'Content-Type': 'application/x-ndjson'})
print(sum(json.loads(line)['rewritten'] for line in urllib.request.urlopen(request)))`;
  const { stdout } = await run('python3', ['-c', code, `${await startService()}/absolutize`], {
    env: { no_proxy: '*' },
  });
  expect(stdout).toBe('20000\n');
});
