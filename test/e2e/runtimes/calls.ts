/** What every runtime is asked. Bytes are written as one character each. */
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { GENERATED } from '../../oracle/formats.js';
import { hostileBase } from '../../oracle/hostile.js';
import { markup } from '../../oracle/markup.js';
import { casesIn } from '../../support/cases.js';
import { encode, UNDECLARED } from '../../support/encoded.js';
import { ROOT } from '../../support/processes.js';

const url = 'https://example.org/a/b';
const bytes = (content) => ({ input: Buffer.from(content).toString('latin1'), isBytes: true });

/** The data cases that need no service. `wanted` is what the case expects. */
const cases = ['test/cases', 'test/released']
  .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(ROOT, folder, name)))
  .filter((file) => file.endsWith('.jsonl'))
  .flatMap(casesIn)
  .flatMap(([name, line]) => {
    const { call, request, bytes: isLatin1, expect: wanted } = JSON.parse(line);
    if (call) return { name, call: call[0], input: call[1], rest: call.slice(2), wanted };
    if (request?.path !== '/absolutize' || typeof request.body !== 'string') return [];
    const headers = { 'content-type': 'text/html', ...request.headers };
    // A batch or a form is for the service alone.
    if (/ndjson|form-data|application\/json/.test(headers['content-type'])) return [];
    const charset = isLatin1 ? 'latin1' : 'utf8';
    const rest = [{ ...request.query, headers }];
    return { name, call: 'absolutize', ...bytes(Buffer.from(request.body, charset)), rest, wanted, charset };
  });

const encoded = UNDECLARED.flatMap(([encoding, text, name]) =>
  ['text/html', `text/html; charset=${encoding}`].map((contentType) => ({
    name: `${encoding} as ${contentType}`,
    call: 'absolutize',
    ...bytes(encode(`<p>${text}</p><a href="${name}?${name}&#x1f600;" style="a:url(\\e9 ${name})">`, encoding)),
    rest: [{ url: `${url}/é/`, contentType }],
  })),
);

const generated = [...Object.values(GENERATED), { type: 'text/html', documents: markup }].flatMap(
  ({ type, documents }) =>
    fc.sample(fc.tuple(documents, hostileBase), { seed: 1, numRuns: 15 }).flatMap(([text, base]) => [
      { name: text, call: 'absolutize', ...bytes(text), rest: [{ url: base, contentType: type }] },
      { name: text, call: 'absolutize', input: text, rest: [{ url, contentType: type, dialect: 'rfc3986' }] },
      { name: text, call: 'extractLinks', input: text, rest: [{ url, contentType: type }] },
    ]),
);

/** The runtimes each have a URL parser of their own. */
const references = [
  ...Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)),
  'é',
  '\ud800',
  '%zz',
  '|%7C%7c^',
]
  .flatMap((character) =>
    ['./a~b', '?a~b', '#a~b', '//a~b@h/', '//a~b/'].map((form) => form.split('~').join(character)),
  )
  .map((input) => ({ name: input, call: 'resolve', input, rest: [url] }));

const style = 'a{b:url(c)}';
const policy = `style-src 'sha256-${createHash('sha256').update(style).digest('base64')}'`;
const CODINGS = [
  ['identity', (text) => text],
  ['gzip', (text) => text],
  ['gzip', zlib.gzipSync],
  ['deflate', zlib.deflateSync],
  ['deflate', zlib.deflateRawSync],
];
const responses = CODINGS.map(([coding, compress]) => {
  const headers = {
    'content-type': 'text/html',
    'content-encoding': coding,
    'content-security-policy': policy,
    etag: '"1"',
  };
  return { name: coding, call: 'response', ...bytes(compress(`<style>${style}</style>`)), rest: [{ url, headers }] };
});

const ofWhole = [...cases, ...encoded, ...generated, ...references, ...responses];
const ofSmall = [...cases, ...encoded].filter(({ call }) => call === 'absolutize');

export const CALLS = [
  ...ofWhole,
  ...ofSmall.map((call) => ({ ...call, call: 'small', wanted: undefined, twin: ofWhole.indexOf(call) })),
];
