/** What other tools read in our archives. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Index } from '../../../src/archive/output/cdxj.js';
import { archive, pack } from '../../../src/web.js';
import { scratch } from '../../support/processes.js';
import { openService, send, startOrigin, startSite } from '../../support/servers.js';
import { readWacz, readWarc } from '../../support/warc.js';

const FORM = 'application/x-www-form-urlencoded';
const MULTIPART =
  '--b\r\nContent-Disposition: form-data; name="q"\r\n\r\na b\r\nc\r\n--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n\xff\r\n--b--\r\n';

// The first key of each is what pywb's MethodQueryCanonicalizer and surt give.
test.each([
  ['POST', FORM, 'q=a+b&d=%2Fx%26y', ['&d=/x&q=a%20b&y', '&d=/x&q=a+b&y']],
  ['POST', FORM, 'q=100%&r=%23x', ['&q=100%25&r=']],
  ['POST', FORM, '\xff', ['&__wb_post_data=/w==']],
  ['POST', 'text/plain;charset=UTF-8', 'hello', ['&__wb_post_data=agvsbg8=']],
  ['POST', 'text/plain', '{"a":1}', ['&a=1']],
  ['POST', 'application/json', '{"a":"","b":[null,{"b":"c d#"}]}', ['&a=&b=null&b.2_=c+d%23']],
  ['POST', 'application/json', '{', ['']],
  ['POST', 'multipart/form-data; boundary=b', MULTIPART, ['&f=%ff&q=a+b%0d%0ac']],
  ['POST', undefined, '', ['']],
  ['PUT', 'image/png', 'x', ['&__wb_post_data=ea==']],
  ['PATCH', FORM, 'a=b', ['']],
])('the index key of a %s of %s: %j', (method, contentType, body, queries) => {
  const index = new Index('data.warc.gz');
  const request = { method, contentType, body: Buffer.from(body, 'latin1') };
  index.add(
    { url: 'http://h/api', date: new Date(), mime: '', status: 200, digest: '', request },
    { offset: 0, length: 1 },
  );
  expect(index.lines().map((line) => line.split(' ')[0])).toEqual(
    queries.map((query) => `h)/api?__wb_method=${method.toLowerCase()}${query}`),
  );
});

const addressesIn = (records) =>
  records
    .filter(({ type }) => /^re(?:quest|sponse|visit)$/.test(type))
    .map(({ url, field }) => [new URL(url).hostname, field('WARC-IP-Address')]);

test('each exchange has the address of its own origin', async () => {
  const other = await startSite({ '/i': 'x' }, '127.0.0.2');
  const { origin } = await startSite({ '/': `<link rel=icon href=i><img src=${other.origin}/i>`, '/i': 'x' });
  const { output } = await archive(origin.replace('127.0.0.1', 'localhost'), {
    settings: { ABSOLUTIZE_ALLOW: '127.0.0.2' },
  });
  expect(addressesIn(await readWarc(output)).sort()).toEqual([
    ...Array(2).fill(['127.0.0.2', '127.0.0.2']),
    ...Array(4).fill(['localhost', '127.0.0.1']),
  ]);
});

test("an upstream proxy's address is not given for the origin's", async () => {
  const proxy = await startOrigin((_request, response) => response.end('x'));
  const { output } = await archive('http://127.0.0.2:9999/', { settings: { ABSOLUTIZE_UPSTREAM_PROXY: proxy } });
  expect(new Set(addressesIn(await readWarc(output)).map(([, address]) => address))).toEqual(new Set([undefined]));
});

test('a resumed archive has the addresses of the first run', async () => {
  const controller = new AbortController();
  const next = (_request, response) => (controller.signal.aborted ? response.end('x') : controller.abort());
  const { origin, paths } = await startSite({ '/': '<link rel=icon href="data:,"><a href=next></a>', '/next': next });
  const options = { depth: 1, output: join(scratch(), 'a.warc.gz') };
  await archive(origin, { ...options, resume: false, signal: controller.signal, whenAborted: 'report' });
  await archive(origin, { ...options, resume: true });
  expect(paths().filter((path) => path === '/')).toHaveLength(1);
  expect(new Set(addressesIn(await readWarc(readFileSync(options.output))).map(([, address]) => address))).toEqual(
    new Set(['127.0.0.1']),
  );
});

test('a recording has the addresses, and packing keeps them', async () => {
  const folder = scratch();
  const { origin } = await startSite({ '/': '<p>' });
  const { app, address } = await openService({ ABSOLUTIZE_WARC_DIR: folder });
  for (const _time of [1, 2]) await send(address, `${origin}/`);
  await app.close();
  const { records } = await readWacz((await pack(folder)).output);
  expect(addressesIn(records)).toEqual(Array(4).fill(['127.0.0.1', '127.0.0.1']));
});
