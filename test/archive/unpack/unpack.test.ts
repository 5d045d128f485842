import { existsSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { WARCRecord, WARCSerializer } from 'warcio';
import { pack, unpack } from '../../../src/web.js';
import { ROOT, scratch } from '../../support/processes.js';
import { sha256, warcRecord } from '../../support/warc.js';

function response(path, body, { status = 200, type = 'text/html', headers = '', fields = {}, kind = 'response' } = {}) {
  const block = `HTTP/1.1 ${status} X\r\nContent-Type: ${type}\r\n${headers}\r\n${body.toString('latin1')}`;
  const digest = { 'WARC-Block-Digest': sha256(Buffer.from(block, 'latin1')) };
  return warcRecord(kind, `http://h${path}`, block, { ...digest, ...fields });
}
const redirect = (path, to) => response(path, '', { status: 302, headers: `Location: ${to}\r\n` });

/** `files` has the content of each file of the host `h`, one character a byte. */
async function unpacked(records, options = {}) {
  const folder = scratch({ archive: Buffer.concat([records].flat()) });
  const output = join(folder, 'out');
  const { summary } = await unpack(join(folder, 'archive'), { output, ...options });
  const read = (name) => readFileSync(join(output, name), 'latin1');
  const names = readdirSync(join(output, 'h'), { recursive: true });
  const files = names
    .filter((name) => statSync(join(output, 'h', name)).isFile())
    .map((name) => [name, read(`h/${name}`)]);
  const codes = summary.shortfalls.map(({ code }) => code);
  return { summary, codes, files: Object.fromEntries(files), index: read('index.html') };
}

test('links are relative, follow redirects, keep fragments, and lead to the live site where there is no file', async () => {
  const { files, summary } = await unpacked([
    response(
      '/d/',
      '<base href="/"><a href="old"></a><a href="old#y"></a><a href="#z"></a><a href="gone"></a><a href="loop"></a><img src="%7ei">',
    ),
    response('/d', '<a href="#top"></a><a href="d/"></a><img src="absent">'),
    response('/', ''),
    redirect('/old', 'd#x'),
    redirect('/loop', 'loop'),
    response('/gone', 'No', { status: 404 }),
    response('/~i', 'PNG', { type: 'image/png' }),
  ]);
  expect(files).toEqual({
    'd/index.html':
      '<a href="../d.html#x"></a><a href="../d.html#x"></a><a href="../index.html#z"></a><a href="http://h/gone"></a><a href="http://h/loop"></a><img src="../~i.png">',
    'd.html': '<a href="#top"></a><a href="d/index.html"></a><img src="http://h/absent">',
    'index.html': '',
    '~i.png': 'PNG',
  });
  expect(summary).toMatchObject({
    complete: true,
    pages: 3,
    files: 4,
    warnings: [{ code: 'error-status' }, { code: 'not-archived' }],
  });
});

test('what would block a file from disk goes, and the digest of a file on the web stays', async () => {
  const outside = '<link rel=preload href="https://cdn/s" integrity="sha256-x" crossorigin>';
  const { files } = await unpacked([
    response(
      '/',
      `<meta http-equiv=Content-Security-Policy content="img-src h"><link crossorigin rel=stylesheet href="/s" integrity='sha256-x' CROSSORIGIN=a>${outside}<iframe srcdoc="<img crossorigin=&quot;&quot; src=&quot;/s&quot;>"></iframe>`,
    ),
    response('/s', '', { type: 'text/css' }),
  ]);
  expect(files['index.html']).toBe(
    `<meta  content="img-src h"><link  rel=stylesheet href="s.css"  >${outside}<iframe srcdoc="<img  src=&quot;s.css&quot;>"></iframe>`,
  );
});

test('what only the headers said goes into the file', async () => {
  const { files } = await unpacked([
    response('/a', '<!-- c --><!DOCTYPE html><html lang=ru><head><meta charset=utf-8>\xc1', {
      type: 'text/html; charset=koi8-r',
    }),
    response('/b', '<meta charset=utf-8>', { type: 'text/html; charset=utf-8', headers: 'Refresh: 0; url=/a\r\n' }),
    response('/c', 'a\0', { type: 'text/html; charset=utf-16le' }),
    response('/s', '"\xe9"', { type: 'text/css; charset=latin1' }),
    response('/j', '"\xc3\xa9"', { type: 'text/javascript; charset=utf-8' }),
  ]);
  expect(files).toEqual({
    'a.html': '<!-- c --><!DOCTYPE html><html lang=ru><head><meta charset="KOI8-R"><meta charset=utf-8>\xc1',
    'b.html': '<meta http-equiv="refresh" content="0; url=a.html"><meta charset=utf-8>',
    'c.html': '\xef\xbb\xbfa',
    's.css': '\xef\xbb\xbf"\xc3\xa9"',
    'j.js': '\xef\xbb\xbf"\xc3\xa9"',
  });
});

test('codings are undone, also past the size of a document, and not where a crawler has undone them', async () => {
  const [coded, chunked] = ['Content-Encoding: gzip\r\n', 'Transfer-Encoding: chunked\r\n'];
  const gzip = gzipSync('both').toString('latin1');
  const large = 'x'.repeat(5000);
  const { files, codes } = await unpacked(
    [
      response(
        '/both',
        `3;x\r\n${gzip.slice(0, 3)}\r\n${(gzip.length - 3).toString(16)}\r\n${gzip.slice(3)}\r\n0\r\n\r\n`,
        { headers: coded + chunked },
      ),
      response('/br', brotliCompressSync('br'), { headers: 'Content-Encoding: br\r\n' }),
      response('/undone', 'undone', { headers: coded + chunked }),
      response('/large.bin', gzipSync(large), { type: 'application/octet-stream', headers: coded }),
    ],
    { settings: { ABSOLUTIZE_MAX_DOCUMENT_BYTES: 1000 } },
  );
  expect(files).toEqual({ 'both.html': 'both', 'br.html': 'br', 'undone.html': 'undone', 'large.bin': large });
  expect(codes).toEqual([]);
});

test('the latest whole answer to a GET is used, and a revisit has the content of its original', async () => {
  const on = (day) => ({ 'WARC-Date': `2024-02-0${day}T00:00:00Z` });
  const digest = { 'WARC-Payload-Digest': 'sha1:A' };
  const { files, codes } = await unpacked([
    response('/in/again', '', { kind: 'revisit', fields: digest }),
    response('/a', '<a href="/a">new', { fields: { ...on(2), ...digest } }),
    response('/a', 'old', { fields: on(1) }),
    response('/a', 'error', { status: 500, fields: on(3) }),
    response('/a', 'cut', { fields: { ...on(4), 'WARC-Truncated': 'time' } }),
    response('/a', 'posted', { fields: { ...on(5), 'WARC-Record-ID': '<urn:1>' } }),
    warcRecord('request', 'http://h/a', 'POST /a HTTP/1.1\r\n\r\n', { 'WARC-Concurrent-To': '<urn:1>' }),
    warcRecord('revisit', '<http://h/headless>', '', { 'WARC-Refers-To-Target-URI': 'http://h/r' }),
    warcRecord('resource', 'http://h/r', 'r', { 'Content-Type': 'text/plain' }),
  ]);
  expect(files).toEqual({
    'a.html': '<a href="a.html">new',
    'in/again.html': '<a href="../a.html">new',
    'r.txt': 'r',
    'headless.txt': 'r',
  });
  expect(codes).toEqual([]);
});

test.each([
  ['unreadable-record', 'an unknown type', warcRecord('novel', 'http://h/x', '')],
  ['unreadable-record', 'no HTTP', warcRecord('response', 'http://h/x', 'hello')],
  ['unreadable-record', 'a file URL', warcRecord('resource', 'file:///x', '')],
  ['unreadable-record', 'a segment', response('/x', '', { fields: { 'WARC-Segment-Number': 1 } })],
  ['unreadable-record', 'a range', response('/x', 'b', { status: 206, headers: 'Content-Range: bytes 1-1/2\r\n' })],
  ['unreadable-record', 'a short body', response('/x', 'a', { headers: 'Content-Length: 2\r\n' })],
  ['unreadable-record', 'cut chunks', response('/x', '5\r\na', { headers: 'Transfer-Encoding: chunked\r\n' })],
  [
    'unreadable-record',
    'cut gzip',
    response('/x', gzipSync('abc').subarray(0, 14), { headers: 'Content-Encoding: gzip\r\n' }),
  ],
  ['unreadable-record', 'a lone revisit', response('/x', '', { kind: 'revisit' })],
  ['damaged-archive', 'a wrong digest', response('/x', '', { fields: { 'WARC-Block-Digest': 'sha1:AAAA' } })],
  ['damaged-archive', 'other bytes', Buffer.from('junk')],
  ['missing-file', 'an absent sheet', response('/x', '<link rel=stylesheet href=s>')],
  ['needs-server', 'a module', response('/x', '<script type=module>import "./m.js"</script>')],
  ['needs-server', 'a shell', response('/x', '<div id=app></div><script>start()</script>')],
  ['needs-server', 'a sprite', response('/x', '<svg><use href="/#a"/></svg>')],
])('%s: %s', async (code, _name, record) => {
  const { summary, codes, files } = await unpacked([response('/', 'fine'), record]);
  expect(codes).toEqual([code]);
  expect(summary.complete).toBe(false);
  expect(files['index.html']).toBe('fine');
});

test.each([
  ['needs-server', '<script>1</script>'],
  ['needs-server', '<style>p { mask-image: url(/) }</style>'],
  ['uncertain-base', '<p style="--a: url(/)">'],
])('the warning %s: %s', async (code, page) => {
  expect((await unpacked(response('/', page))).summary).toMatchObject({ complete: true, warnings: [{ code }] });
});

const RECORDS = ['/', '/a', '/b'].map((path) => response(path, `page ${path}`));
const FORMS = {
  plain: Buffer.concat(RECORDS),
  'gzipped by record': Buffer.concat(RECORDS.map((record) => gzipSync(record))),
  'gzipped whole': gzipSync(Buffer.concat(RECORDS)),
  WACZ: Buffer.from(
    zipSync({ 'archive/1.warc': RECORDS[0], 'archive/2.warc.gz': gzipSync(Buffer.concat(RECORDS.slice(1))) }),
  ),
};
const WHOLE = { 'index.html': 'page /', 'a.html': 'page /a', 'b.html': 'page /b' };

test.each(Object.keys(FORMS))('%s: it opens, and is never complete if it is cut inside a record', async (form) => {
  const bytes = FORMS[form];
  expect(await unpacked(bytes)).toMatchObject({ files: WHOLE, codes: [] });
  const isBetween = (at) => /^(?:\r?\n?WARC\/|\r\n$|\n$|\x1f\x8b)/.test(bytes.toString('latin1', at));
  const cut = fc.nat(bytes.length - 1).filter((at) => form === 'WACZ' || !isBetween(at));
  const check = async (at) => {
    const outcome = await unpacked(bytes.subarray(0, at)).then(
      ({ codes }) => codes.join(),
      ({ code }) => code,
    );
    expect(['damaged-archive', 'invalid-body']).toContain(outcome);
  };
  await fc.assert(fc.asyncProperty(cut, check), { seed: 25, numRuns: 40 });
});

test('the records before damage are kept, and zeros do not pass for the end', async () => {
  const [first, second] = RECORDS.map((record) => gzipSync(record));
  for (const rest of [second.subarray(0, 30), Buffer.concat([Buffer.alloc(9), second])])
    expect(await unpacked([first, rest])).toMatchObject({
      files: { 'index.html': 'page /' },
      codes: ['damaged-archive'],
    });
});

test("a WACZ file as Browsertrix makes it, with warcio's records", async () => {
  const write = async (url, body, type = 'response') => {
    const httpHeaders = { 'content-type': 'text/html', 'x-orig-content-encoding': 'br' };
    const record = WARCRecord.create({ url, type, httpHeaders, warcVersion: 'WARC/1.1' }, [Buffer.from(body)]);
    return WARCSerializer.serialize(record, { gzip: true });
  };
  const { index, codes } = await unpacked(
    zipSync({
      'archive/rec-0.warc.gz': Buffer.concat([
        await write('http://h/frame', '<p>'),
        await write('http://h/', '<title>A &lt;b></title>'),
      ]),
      'archive/text-0.warc.gz': await write('urn:pageinfo:http://h/', '{}', 'resource'),
      'pages/pages.jsonl': Buffer.from('{"format":"json-pages-1.0"}\n{"url":"http://h/#/route"}\n'),
      'pages/extraPages.jsonl': Buffer.from('{"url":"http://h/lost"}'),
      'logs/crawl.log': Buffer.from('x'),
    }),
  );
  expect(index.match(/<a .*?<\/a>/g)).toEqual([
    '<a href="h/index.html#/route">A &lt;b&gt;</a>',
    '<a href="h/frame.html">http://h/frame</a>',
    '<a href="h/index.html">A &lt;b&gt;</a>',
  ]);
  expect(codes).toEqual(['missing-file']);
});

test('the archives and the recording of an earlier release open', async () => {
  const packed = join(scratch(), 'recording.wacz');
  await pack(join(ROOT, 'test/released/recording'), { output: packed });
  for (const file of [join(ROOT, 'test/released/page.wacz'), join(ROOT, 'test/released/page.warc.gz'), packed]) {
    const { summary } = await unpack(file, { output: scratch() });
    expect(summary.shortfalls).toEqual([]);
    expect(summary.pages).toBeGreaterThan(0);
  }
});

test.each([
  ['BYTES', 'a record', gzipSync(warcRecord('metadata', 'urn:x', 'x'.repeat(9000)))],
  ['BYTES', 'a payload', response('/', gzipSync('x'.repeat(9000)), { headers: 'Content-Encoding: gzip\r\n' })],
  [
    'BYTES',
    'revisits',
    Buffer.concat(
      ['response', 'revisit', 'revisit'].map((kind, at) =>
        response(`/${at}`, at ? '' : 'x'.repeat(2000), { kind, fields: { 'WARC-Payload-Digest': 'a' } }),
      ),
    ),
  ],
  ['RECORDS', 'records', FORMS.WACZ],
])('past the limit of %s by %s, nothing is left', async (unit, _name, archive) => {
  const folder = scratch({ archive });
  const setting = `ABSOLUTIZE_UNPACK_MAX_${unit}`;
  const settings = { [setting]: unit === 'BYTES' ? 5000 : 2 };
  await expect(unpack(join(folder, 'archive'), { output: join(folder, 'a/b'), settings })).rejects.toMatchObject({
    code: 'limit-exceeded',
    facts: { setting },
  });
  expect(readdirSync(folder)).toEqual(['archive']);
});

test('a folder with a symbolic link in it is refused, and an abort leaves nothing', async () => {
  const [archive, output, elsewhere] = [join(scratch({ a: FORMS.plain }), 'a'), scratch(), scratch()];
  symlinkSync(elsewhere, join(output, 'h'));
  await expect(unpack(archive, { output })).rejects.toMatchObject({ code: 'invalid-option' });
  const controller = new AbortController();
  const options = { output: elsewhere, signal: controller.signal, onProgress: () => controller.abort('enough') };
  await expect(unpack(archive, options)).rejects.toBe('enough');
  expect(readdirSync(elsewhere)).toEqual([]);
  expect(existsSync(join(output, 'index.html'))).toBe(false);
});
