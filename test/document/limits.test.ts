import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BOUNDED, LINEAR } from '../../bench/shapes.js';
import { absolutize, extractLinks } from '../../src/index.js';
import { spawnService } from '../support/processes.js';
import { send } from '../support/servers.js';

const url = 'https://e.example/a/b';
const PATH = `/absolutize?url=${url}`;

test.each(Object.entries(LINEAR))('%s meets no limit at 1 MB, in any dialect', (_name, make) => {
  const page = Buffer.from(make(1e6));
  for (const dialect of ['whatwg', 'rfc3986', 'rfc2396', 'rfc1808']) {
    const { rewritten, unresolved } = absolutize(page, { url, dialect });
    expect([rewritten > 0, unresolved]).toEqual([true, 0]);
  }
});

test('a data: URL may be longer than any other', () => {
  const data = `data:image/png;base64,${'AAAA\n'.repeat(1e6)}`;
  const page = `<img src=" ${data}" style='a:url(${data.replaceAll('\n', '')})'>`;
  expect(absolutize(page, { url }).output === page).toBe(true);
  expect(extractLinks(page, { url }).links.map((link) => link.url.length > 4e6)).toEqual([true, true]);
});

test('documents nest 16 deep, and no deeper', () => {
  const nested = (depth) => `${'<!--[if x]>'.repeat(depth)}<a href=p>`;
  expect(absolutize(nested(16), { url }).rewritten).toBe(1);
  expect(() => absolutize(nested(17), { url })).toThrow('ABSOLUTIZE_MAX_NESTING');
});

test('under a 512 MB heap, each attack meets a named limit and the next request is served', {
  timeout: 180_000,
}, async () => {
  const { address } = await spawnService({}, ['--max-old-space-size=512']);
  const bomb = Buffer.concat(Array(200).fill(gzipSync(Buffer.alloc(1e7))));
  const attacks = [
    ...Object.values(BOUNDED).map((make) => () => ({ body: make() })),
    () => ({ body: bomb, headers: { 'content-encoding': 'gzip' } }),
    () => ({ body: Buffer.alloc(40e6), headers: { connection: 'keep-alive' } }),
    () => ({ body: `{"html":[${'{},'.repeat(1e7)}{}]}`, headers: { 'content-type': 'application/json' } }),
  ];
  for (const attack of attacks) {
    const problem = (await send(address, PATH, attack())).json();
    expect(problem).toMatchObject({
      status: 413,
      code: 'limit-exceeded',
      detail: expect.stringContaining(problem.setting),
    });
    expect((await send(address, PATH, { body: '<a href="p">' })).text).toBe('<a href="https://e.example/a/p">');
  }
});
