/** Bare fastify routes that log as the service does. Two rewrite with htmlparser2, and one only echoes the body. */
import fastify, { LogController } from 'fastify';
import { request } from 'undici';
import { PEERS } from './peers.js';

const app = fastify({ logger: true, logController: new LogController({ disableRequestLogging: true }) });
app.addHook('onResponse', async (request, reply) => request.log.info({ status: reply.statusCode }, 'request'));
app.addContentTypeParser('text/html', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
app.post('/htmlparser2', async ({ body, query }, reply) =>
  reply.type('text/html').send(PEERS.htmlparser2(body, query.url)),
);
app.get('/htmlparser2', async ({ query }, reply) => {
  const { body } = await request(query.url);
  return reply.type('text/html').send(PEERS.htmlparser2(Buffer.from(await body.arrayBuffer()), query.url));
});
app.post('/echo', async ({ body }) => body);
await app.listen({ port: 0, host: '127.0.0.1' });
