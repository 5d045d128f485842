/** Runs the cases that test/cases/README.md describes. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { expect } from 'vitest';
import { absolutize, extractLinks, resolve } from '../../src/index.js';
import { absolutizeCommand, scratch } from './processes.js';
import { send, startOrigin, withQuery } from './servers.js';

const LIBRARY = { absolutize, extractLinks, resolve };
const CODINGS = {
  gzip: zlib.gzipSync,
  br: zlib.brotliCompressSync,
  deflate: zlib.deflateSync,
  'raw-deflate': zlib.deflateRawSync,
};

function message({ body, compress, headers }, charset) {
  const bytes = Buffer.from(typeof body === 'object' ? JSON.stringify(body) : (body ?? ''), charset);
  const coding = compress && { 'content-encoding': compress.replace('raw-', '') };
  return {
    body: compress ? CODINGS[compress](bytes) : bytes,
    headers: { 'content-type': 'text/html', ...coding, ...headers },
  };
}

function fits(rule, { url, method, headers }) {
  const hasCookie = !rule.cookie || headers.cookie?.includes(rule.cookie);
  const hasHeaders = Object.entries(rule.needs ?? {}).every(([name, part]) => headers[name]?.includes(part));
  return (
    hasHeaders && [url, '*'].includes(rule.path) && rule.times !== 0 && (rule.method ?? method) === method && hasCookie
  );
}

/** Each line of a file, with its name. */
export function casesIn(file) {
  return readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => [JSON.parse(line).name, line]);
}

export async function runCase(line, service) {
  const hits = [];
  const origin = await startOrigin((incoming, response) => {
    hits.push(incoming.url);
    const rule = given.site?.find((candidate) => fits(candidate, incoming)) ?? { status: 404 };
    if (rule.times) rule.times -= 1;
    if (rule.raw) return incoming.socket.end(Buffer.from(rule.raw, 'latin1'));
    const { body, headers } = message(rule, charset);
    response.writeHead(rule.status ?? 200, headers).end(body);
  });
  const given = JSON.parse(line.replaceAll('$ORIGIN', origin));
  const charset = given.bytes ? 'latin1' : 'utf8';
  if (given.call) expect({ result: LIBRARY[given.call[0]](...given.call.slice(1)) }).toMatchObject(given.expect);
  else if (given.args) await runCommand(given);
  else await runRequest(given, service, charset);
  for (const [hit, most] of Object.entries(given.expect.hits ?? {}))
    expect(hits.filter((url) => url === hit).length).toBeLessThanOrEqual(most);
}

async function runRequest({ request, expect: wanted }, service, charset) {
  const path = request.query ? withQuery(request.path, request.query) : request.path;
  const options = request.body === undefined ? { headers: request.headers } : message(request, charset);
  const response = await send(service, path, options);
  const isWarc = response.headers['content-type'] === 'application/warc+gzip';
  const body = (isWarc ? zlib.gunzipSync(response.bytes) : response.bytes).toString(charset);
  expect(response.status, body).toBe(wanted.status ?? 200);
  expectText(body, wanted);
  for (const [name, value] of Object.entries(wanted.headers ?? {})) expect(response.headers[name] ?? null).toBe(value);
}

async function runCommand({ files, args, input, expect: wanted }) {
  const cwd = scratch(files);
  const { status, stdout, stderr } = await absolutizeCommand(args, {
    cwd,
    input,
    env: { ABSOLUTIZE_ALLOW: '127.0.0.1' },
  });
  expect([wanted.exit ?? 0].flat(), stderr).toContain(status);
  expectText(stdout, { body: wanted.body, json: wanted.json });
  expectText(stdout + stderr, { contains: wanted.contains, lacks: wanted.lacks });
  for (const [path, text] of Object.entries(wanted.files ?? {}))
    expectText(readFileSync(join(cwd, path), 'utf8'), text);
}

export function expectText(text, { body, contains = [], lacks = [], json }) {
  if (body !== undefined) expect([body].flat()).toContain(text);
  for (const part of contains) expect(text).toContain(part);
  for (const part of lacks) expect(text).not.toContain(part);
  if (json) expect(JSON.parse(text)).toMatchObject(json);
}
