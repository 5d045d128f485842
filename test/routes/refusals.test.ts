import { once } from 'node:events';
import net from 'node:net';
import { expect, test } from 'vitest';
import { postJson, send, startService, startSite, withQuery } from '../support/servers.js';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

test.each([
  ['/absolutize', 'Content-Type: application/pdf', 415],
  ['/absolutize?dialect=x', 'Content-Type: text/html', 400],
  ['/check', 'Content-Type: text/html', 413],
  ['/nowhere', 'Content-Type: text/html', 404],
])('a client that sends all before it reads gets the early answer of %s', async (path, header, status) => {
  const { port } = new URL(await startService({ ABSOLUTIZE_MAX_DOCUMENT_BYTES: '1000' }));
  const body = Buffer.alloc(30e6, 'x');
  const socket = net.connect(port, '127.0.0.1').pause();
  socket.write(
    `POST ${path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n${header}\r\nContent-Length: ${body.length}\r\n\r\n`,
  );
  const failed = once(socket, 'error').then(([error]) => error);
  expect(await Promise.race([failed, new Promise((resolve) => socket.write(body, resolve))])).toBeFalsy();
  expect(Buffer.concat(await socket.toArray()).toString()).toContain(`HTTP/1.1 ${status}`);
});

test.each(['/absolutize', '/links', '/check'])('%s tells fields from a document', async (route) => {
  const service = await startService();
  for (const body of ['url=https://example.org/', 'depth=2&url=x', 'html=<a href=p>']) {
    expect((await send(service, route, { body, headers: FORM })).json()).toMatchObject({
      status: 400,
      detail: expect.stringContaining(`GET ${route}?url=`),
    });
  }
  expect((await postJson(service, route, { html: '<a href=3D"p">' })).status).toBe(415);
  expect((await postJson(service, route, { html: '<a href=3D"p">', contentType: 'text/html' })).status).toBe(200);
});

test('a check of nothing is an error or is not clean', async () => {
  const service = await startService();
  const other = await startSite({ '/': '<p>' });
  const { origin } = await startSite({ '/': '', '/map': `<urlset><url><loc>${other.origin}</loc></url></urlset>` });
  expect((await send(service, '/check', { body: ' ' })).status).toBe(400);
  const reports = [
    await postJson(service, '/check', { urls: [] }),
    await send(service, withQuery('/check', { url: origin })),
    await send(service, withQuery('/check', { url: `${origin}/map` })),
    await postJson(service, '/check', { html: '' }),
  ];
  for (const report of reports)
    expect(report.json().summary).toMatchObject({ clean: false, shortfalls: [{ code: 'nothing-read' }] });
  expect(reports[2].json().summary.shortfalls[0].message).toContain(`lists pages of ${other.origin}`);
});

test('the header has each code once, however many of another came first', async () => {
  const service = await startService();
  const body = `${'<a href="//[">'.repeat(200)}<a href="{{ u }}">`;
  const { headers } = await send(service, '/absolutize?url=https://e.example/', {
    body,
    headers: { 'absolutize-dialect': 'rfc1808' },
  });
  expect(headers['absolutize-warnings']).toBe('unused-option, invalid-url, template-tag, more-warnings');
  expect((await send(service, '/absolutize', { body: '<p>' })).headers['absolutize-warnings']).toBeUndefined();
});
