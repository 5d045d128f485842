import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRecord } from '../../../src/archive/recording/stored-record.js';
import { pack } from '../../../src/web.js';
import { absolutizeCommand, ROOT, scratch } from '../../support/processes.js';
import { openService, send, startSite } from '../../support/servers.js';
import { readWacz } from '../../support/warc.js';

const cached = (body) => (request, response) => {
  const { range, 'if-none-match': tag } = request.headers;
  if (range)
    response.writeHead(206, { 'content-range': `bytes 1-1/${body.length}`, 'content-type': 'video/mp4' }).end(body[1]);
  else response.writeHead(tag ? 304 : 200, { etag: '"1"', 'content-type': 'video/mp4' }).end(body);
};

async function record(pages, requests) {
  const folder = scratch();
  const { origin } = await startSite(pages);
  const { app, address } = await openService({ ABSOLUTIZE_WARC_DIR: folder });
  const answers = [];
  for (const [path, options] of requests) answers.push(await send(address, origin + path, options));
  await app.close();
  return { folder, origin, answers };
}

test('a recording becomes a WACZ with its pages, and has no holes for a warm cache or a range', async () => {
  const asPage = { headers: { 'sec-fetch-dest': 'document' } };
  const { folder, answers } = await record(
    {
      '/': '<title>Home</title>',
      '/same': '<title>Home</title>',
      '/part': '<p>',
      '/a': cached('abc'),
      '/v': cached('video'),
      '/api': '{}',
    },
    [
      ['/', asPage],
      ['/same', asPage],
      ['/part', { headers: { 'sec-fetch-dest': 'empty' } }],
      ['/a', { headers: { 'if-none-match': '"1"' } }],
      ['/v', { headers: { range: 'bytes=1-1' } }],
      ['/api', { body: '{"q":"é"}', headers: { 'content-type': 'application/json', referer: 'x' } }],
    ],
  );
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 304, 206, 200]);
  expect(answers.slice(0, 2).map(({ headers }) => headers['clear-site-data'])).toEqual(['"cache"', undefined]);
  const cwd = scratch();
  expect(await absolutizeCommand(['pack', folder, '-o', 'a.wacz'], { cwd })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('2 pages'),
  });
  const { pages, index, records } = await readWacz(readFileSync(join(cwd, 'a.wacz')));
  expect(pages.map(({ title }) => title)).toEqual(['Home', 'Home']);
  expect(index.map(({ key, status, mime }) => `${key.split(')')[1]} ${status} ${mime}`)).toEqual([
    '/ 200 text/html',
    '/a 200 video/mp4',
    '/api?__wb_method=post&q=%c3%a9 200 text/html',
    '/part 200 text/html',
    '/same 200 warc/revisit',
    '/v 200 video/mp4',
  ]);
  expect(records.find(({ offset }) => offset === index[5].offset).payload.toString()).toBe('video');
});

test('a whole file that is refused once is asked for again with the next range', async () => {
  let wholes = 0;
  const busyOnce = (request, response) =>
    !request.headers.range && ++wholes === 1 ? response.writeHead(503).end() : cached('video')(request, response);
  const ranges = Array(8).fill(['/v', { headers: { range: 'bytes=1-1' } }]);
  const { folder } = await record({ '/v': busyOnce }, ranges);
  expect([(await pack(folder)).summary.complete, wholes]).toEqual([true, 2]);
});

test('holes and damage are named', async () => {
  const { folder, origin } = await record(
    {
      '/': '<link rel=stylesheet href=s><script nomodule src=old></script><img src=i>',
      '/s': { status: 302, headers: { location: 'gone' } },
    },
    [['/'], ['/s'], ['/gone']],
  );
  writeFileSync(
    join(folder, 'absolutize-z.warc.gz'),
    readFileSync(join(folder, readdirSync(folder)[0])).subarray(0, 50),
  );
  expect((await pack(folder)).summary).toMatchObject({
    complete: false,
    failures: [{ url: `${origin}/s`, via: `${origin}/` }],
    shortfalls: [{ message: expect.stringContaining('absolutize-z.warc.gz') }],
  });
  await expect(pack(scratch())).rejects.toThrow('holds no recorded response');
});

test('the recording of a released version is packed, though it was left open', async () => {
  const folder = scratch();
  cpSync(join(ROOT, 'test/released/recording'), folder, { recursive: true });
  const { pages, index } = await readWacz((await pack(folder)).output);
  expect([pages.map(({ title }) => title), index.length]).toEqual([['Stored'], 3]);
});

test('any bytes are a record with a payload that lies in them, or no record', () => {
  const pieces = ['WARC/1.1', '\r\n', '\r\n\r\n', 'Content-Type: application/http', ':', 'HTTP/1.1 200', 'x'];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces)), (parts) => {
      const content = Buffer.from(parts.join(''));
      expect(content.includes(parseRecord({ content, length: content.length })?.payload ?? '')).toBe(true);
    }),
    { seed: 14, numRuns: 2000 },
  );
});
