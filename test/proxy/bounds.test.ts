import { once } from 'node:events';
import { expect, test } from 'vitest';
import { open, send, startOrigin, startRawOrigin, startService } from '../support/servers.js';

test.each(['Location: a', 'Content-Location: a', 'Refresh: 0;url=a', 'Link: <a>'])(
  'a head of many "%s" grows only so far',
  async (field) => {
    const origin = await startRawOrigin((socket) =>
      socket.end(`HTTP/1.1 200 OK\r\n${`${field}\r\n`.repeat(900)}Content-Length: 0\r\n\r\n`),
    );
    const path = `/proxy/${origin}/${'x'.repeat(8000)}/`;
    const response = await open(await startService(), path, { maxHeaderSize: 100_000 });
    expect(response.rawHeaders.filter((value) => value.includes('xxx/a'))).toHaveLength(
      field === 'Location: a' ? 1 : 0,
    );
  },
);

test('a long poll of no type is passed on before its first byte', async () => {
  let answer = null;
  const origin = await startOrigin((_request, response) => {
    response.flushHeaders();
    answer = () => response.end('{"event":1}');
  });
  const response = await open(await startService({ ABSOLUTIZE_FETCH_TIMEOUT_MS: '3000' }), `${origin}/`);
  answer();
  expect([response.statusCode, String((await once(response, 'data'))[0])]).toEqual([200, '{"event":1}']);
});

test('a switch of protocols that nobody asked for is named', async () => {
  const origin = await startRawOrigin((socket) => socket.end('HTTP/1.1 101 OK\r\n\r\n'));
  expect((await send(await startService(), `/proxy/${origin}/`)).json().detail).toContain('switches protocols');
});
