/** `absolutize/fastify`: absolutizeResponse for an app's replies. docs/runtimes.md is its manual. */

import { PassThrough, pipeline, Readable } from 'node:stream';
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import { IS_POLICY, OF_THE_ORIGINAL } from './document/rewriting/headers.js';
import { AbsolutizeError } from './errors.js';
import { absolutize } from './index.js';
import type { ResponseOptions } from './library/options.js';
import { absolutizeResponse, mayBeDocumentType } from './library/response.js';

export interface PluginOptions extends Omit<ResponseOptions, 'url' | 'contentType'> {
  /** Where the app is published, such as https://example.org. The base of a reply is this with the request's path. */
  origin: string | URL;
}

const plugin: FastifyPluginAsync<PluginOptions> = async (app, { origin, ...options }) => {
  const root = rootOf(origin);
  for (const name of ['url', 'contentType', 'headers'])
    if (name in options) throw new AbsolutizeError('invalid-option', `The plugin takes ${name} from each reply.`);
  // A wrong option stops the app from starting.
  absolutize('', options);

  app.addHook('onSend', async (request, reply, payload) => {
    // Joined as text, as a path that starts with "//" would otherwise name a host.
    const url = (): string => root + request.originalUrl.replace(/^(?:[a-z]+:\/\/[^/?]*)?\/?/i, '/');
    if (payload instanceof Response) return absolutizeResponse(payload, { ...options, url: url() });
    if (!mayBeDocumentType(String(reply.getHeader('content-type')))) return payload;
    if (reply.statusCode === 206) return (await wholeInstead(request, reply, payload)) ?? payload;
    if (reply.statusCode === 204 || reply.statusCode === 205) return payload;

    const body = reply.statusCode === 304 ? null : bodyOf(payload, reply);
    const original = new Response(body, { headers: headersOf(reply.getHeaders()) });
    // Done first, so that they are not sent with an error either.
    removeOriginalHeaders(reply);
    return payloadOf(await absolutizeResponse(original, { ...options, url: url() }), reply);
  });
};

export default fastifyPlugin(plugin, { name: 'absolutize', fastify: '5.x' });

function rootOf(origin: unknown): string {
  const href = URL.parse(String(origin))?.href ?? '';
  if (/^https?:\/\/[^/@]+\/[^?#]*$/.test(href)) return href.replace(/\/$/, '');
  const message = "The option origin must say where the app is published, such as { origin: 'https://example.org' }.";
  throw new AbsolutizeError('invalid-option', message);
}

/** A range of the original would not fit the rewritten document that the client has begun, so the app is asked for all. */
async function wholeInstead(request: FastifyRequest, reply: FastifyReply, part: unknown): Promise<unknown> {
  const { range, 'if-range': _ifRange, 'accept-encoding': _codings, ...headers } = request.headers;
  if (range === undefined || request.method !== 'GET') return undefined;
  const whole = await request.server.inject({ url: request.originalUrl, headers, remoteAddress: request.ip });
  if (whole.statusCode !== 200) return undefined;
  if (isNodeStream(part)) part.destroy();
  removeOriginalHeaders(reply.code(200));
  return payloadOf(new Response(whole.rawPayload, { headers: headersOf(whole.headers) }), reply);
}

function bodyOf(payload: unknown, reply: FastifyReply): ConstructorParameters<typeof Response>[0] {
  if (!isNodeStream(payload)) return payload as string | Buffer | ReadableStream | undefined;
  const bytes = pipeline(payload, new PassThrough(), () => {});
  reply.raw.once('close', () => bytes.destroy());
  return bytes;
}

/** Fastify's own test, which the streams of the readable-stream package pass too. */
function isNodeStream(payload: unknown): payload is Readable {
  return typeof (payload as Partial<Readable> | undefined)?.pipe === 'function';
}

function headersOf(fields: Record<string, unknown>): [string, string][] {
  return Object.entries(fields).map(([name, value]) => [name, String(value)]);
}

function removeOriginalHeaders(reply: FastifyReply): void {
  for (const name of Object.keys(reply.getHeaders()))
    if (OF_THE_ORIGINAL.test(name) || name === 'transfer-encoding') reply.removeHeader(name);
}

/** Also gives the reply the headers that describe it. */
async function payloadOf(response: Response, reply: FastifyReply): Promise<Buffer | Readable> {
  for (const [name, value] of response.headers)
    if (OF_THE_ORIGINAL.test(name) || IS_POLICY.test(name)) reply.header(name, value);
  // Only for a stream does Fastify claim no length, which after HEAD is not known.
  return response.body === null ? Readable.from([]) : Buffer.from(await response.arrayBuffer());
}
