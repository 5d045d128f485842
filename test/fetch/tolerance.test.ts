import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MalformedResponse, readResponseHead } from '../../src/fetch/tolerance/response-head.js';
import { ResponseMender } from '../../src/fetch/tolerance/response-mender.js';
import { listen, open, postJson, send, startService, withQuery } from '../support/servers.js';
import { PAGE, SLOPPY, startSloppyOrigin } from '../support/sloppy-origins.js';

const LARGE_HEADS = { maxHeaderSize: 1e6 };

test('each sloppy response is read or refused, by every route alike', async () => {
  const service = await startService({ ABSOLUTIZE_CHECK_RETRIES: '0' });
  for (const { name, isRead, bytes } of SLOPPY) {
    const origin = await startSloppyOrigin(bytes);
    const wanted = isRead
      ? PAGE.replace('rel', `${origin}/rel`)
      : expect.stringMatching(/"code":"upstream-(?:malformed|unreachable|status)"/);
    // Node's own client is strict, so what passes the proxy must be clean.
    const proxied = name === 'a 302 with no Location' ? [] : [`/proxy/${origin}/`];
    for (const path of [withQuery('/absolutize', { url: origin }), ...proxied]) {
      expect((await send(service, path, LARGE_HEADS)).text, `${name} through ${path}`).toEqual(wanted);
    }
    const { links } = (await postJson(service, '/check', { urls: [`${origin}/#end`] })).json();
    expect([links[0].verdict === 'broken', links[0].fragment], name).toEqual([false, isRead ? 'found' : 'unchecked']);
  }
});

/** An origin that keeps its connections open, and counts them. */
async function startPersistentOrigin(answer) {
  let connections = 0;
  const server = net.createServer((socket) => {
    let requests = 0;
    connections += 1;
    socket.on('data', (request) => answer(socket, ++requests, request.toString()));
  });
  return { origin: `http://127.0.0.1:${await listen(server)}`, connections: () => connections };
}

const VALID = `HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: ${PAGE.length}\r\n\r\n${PAGE}`;

describe('connections', () => {
  test.each([
    ['a valid response', VALID, 1],
    ['a mended head', VALID.replace('Type:', 'Type :'), 4],
    ['a mended chunk', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3 \r\n<p>\r\n0\r\n\r\n', 4],
    ['a second response that nobody asked for', `${VALID}HTTP/1.1 404 No\r\nContent-Length: 0\r\n\r\n`, 4],
  ])('after %s, a connection is reused only if nothing was mended', async (_name, response, count) => {
    const { origin, connections } = await startPersistentOrigin((socket) => socket.write(response));
    const service = await startService();
    for (let turn = 0; turn < 4; turn += 1) expect((await send(service, `/proxy/${origin}/`)).status).toBe(200);
    expect(connections()).toBe(count);
  });

  test.each(['resetAndDestroy', 'end'])(
    'a safe request is repeated if a reused connection meets %s, and a POST is not',
    async (close) => {
      let posts = 0;
      const { origin } = await startPersistentOrigin((socket, count, request) => {
        if (request.startsWith('POST')) posts += 1;
        return count === 1 ? socket.write(VALID) : socket[close]();
      });
      const service = await startService();
      for (let turn = 0; turn < 5; turn += 1) expect((await send(service, `${origin}/`)).status).toBe(200);
      expect([(await send(service, `${origin}/`, { body: 'x' })).status, posts]).toEqual([502, 1]);
    },
  );

  test('a large mended response reaches a slow reader whole', async () => {
    const body = Buffer.alloc(5e6, 'x');
    const head = `HTTP/1.1 200 OK\nContent-Type: image/png\nContent-Length: ${body.length}\n\n`;
    const { origin } = await startPersistentOrigin((socket) => socket.end(Buffer.concat([Buffer.from(head), body])));
    const response = await open(await startService(), `${origin}/`);
    await sleep(200);
    expect(Buffer.concat(await response.toArray()).length).toBe(body.length);
  });

  test('a 304 may state a length, and a HEAD may have a body', async () => {
    const { origin } = await startPersistentOrigin((socket, _count, request) =>
      socket.write(request.startsWith('HEAD') ? VALID : 'HTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n'),
    );
    const service = await startService();
    const statuses = [];
    for (const method of ['HEAD', 'GET', 'GET']) statuses.push((await send(service, `${origin}/`, { method })).status);
    expect(statuses).toEqual([200, 304, 304]);
  });
});

describe('the mender', () => {
  function mend(pieces) {
    let output = '';
    const mender = new ResponseMender('GET', (bytes) => {
      output += bytes.toString('latin1');
    });
    try {
      for (const piece of pieces) mender.write(Buffer.from(piece, 'latin1'));
      mender.end();
    } catch (error) {
      if (!(error instanceof MalformedResponse)) throw error;
      return 'malformed';
    }
    return { output, isDone: mender.isDone, wasMended: mender.wasMended };
  }

  const small = SLOPPY.map(({ bytes }) => bytes).filter(({ length }) => length > 0 && length < 1000);
  const damaged = fc
    .tuple(
      fc.constantFrom(...small),
      fc.array(fc.tuple(fc.nat(200), fc.constantFrom('', ...'\r\n :;,0\t\x01\xff', '\r\n', 'Content-Length: 3\n')), {
        maxLength: 3,
      }),
    )
    .map(([bytes, edits]) =>
      edits.reduce((text, [at, put]) => text.slice(0, at) + put + text.slice(at + Number(put === '')), bytes),
    );

  test('gives the same however the bytes are split, and a whole result needs no more mending', () => {
    const property = fc.property(damaged, (bytes) => {
      const result = mend([bytes]);
      expect(mend([...bytes])).toEqual(result);
      if (result.isDone) expect(mend([result.output])).toEqual({ ...result, wasMended: false });
    });
    fc.assert(property, { seed: 9112, numRuns: 20_000 });
  });

  test('reads a tidy head as it reads any other', () => {
    const field = fc.constantFrom(
      ...['Content-Length: 3', 'content-length: 03', 'Content-Length: 4', 'Content-Length: 3, 3', 'Content-Length:3'],
      ...['Transfer-Encoding: chunked', 'TRANSFER-ENCODING: Chunked', 'Transfer-Encoding: gzip, chunked'],
      ...['A: b', 'A: b c ', 'A:  b', 'A: ', ' folded', 'A : b', 'A: \x01', 'A: b\nContent-Length: 9', 'A: \xff'],
    );
    const read = (reason, fields, method) => {
      try {
        const head = readResponseHead([`HTTP/1.1 200 ${reason}`, ...fields, '\r\n'].join('\r\n'), method);
        return { ...head, clean: head.clean.replace(reason, '') };
      } catch (error) {
        return error.message;
      }
    };
    const property = fc.property(
      fc.array(field, { maxLength: 3 }),
      fc.constantFrom('GET', 'HEAD'),
      (fields, method) => {
        expect(read('OK', fields, method)).toEqual(read('Fine', fields, method));
      },
    );
    fc.assert(property, { seed: 200, numRuns: 5000 });
  });

  test("writes heads that Node's strict parser takes", async () => {
    const outputs = fc
      .sample(damaged, { seed: 1, numRuns: 400 })
      .map((bytes) => mend([bytes]))
      .filter(({ isDone }) => isDone);
    expect(outputs.length).toBeGreaterThan(200);
    const { origin } = await startPersistentOrigin((socket, _count, request) =>
      socket.end(outputs[/\d+/.exec(request)[0]].output, 'latin1'),
    );
    for (const index of outputs.keys()) await send(origin, `/${index}`);
  });
});
