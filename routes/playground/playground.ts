/** The service's pages. These routes serve only them, and are no part of the API. */

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { asBuffer } from '../../src/bytes.js';
import { PACKAGE_ROOT } from '../../src/runtime/package.js';
import { documentOf } from '../input/document.js';
import { notFound } from '../problems.js';
import { boundsOf } from '../request.js';
import { framed, PAGES } from './pages.js';

/** The build puts the pages' bodies, their style sheet and their scripts here. */
const FILES = join(PACKAGE_ROOT, 'dist/playground');
const TYPES: Record<string, string> = { html: 'text/html', css: 'text/css', js: 'text/javascript' };

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  'img-src data: blob:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // The browser itself then refuses to turn a string into markup.
  "require-trusted-types-for 'script'",
].join('; ');

export function playgroundRoutes(app: FastifyInstance): void {
  for (const page of PAGES)
    app.get(page.path, async (_request, reply) =>
      framed(page, await fileFor(reply, `${page.name.toLowerCase()}.html`)),
    );
  app.get<{ Params: { name: string } }>('/playground/files/:name', (request, reply) =>
    fileFor(reply, request.params.name),
  );

  app.route({
    method: ['GET', 'POST'],
    url: '/playground/explain',
    async handler(request, reply) {
      const { services } = request;
      const bounds = boundsOf(services, reply);
      const requested = await documentOf(services, request, bounds);
      const { output } = await services.pool.run({ name: 'explain', ...requested, spendsInput: true }, bounds);
      reply.type('application/json; charset=utf-8');
      return asBuffer(output);
    },
  });
}

async function fileFor(reply: FastifyReply, name: string): Promise<string> {
  const [, extension] = /^[a-z-]+\.(html|css|js)$/.exec(name) ?? [];
  const content = extension && (await readFile(join(FILES, name), 'utf8').catch(() => undefined));
  if (!content) throw notFound(reply.request);
  reply.type(`${TYPES[extension]}; charset=utf-8`);
  reply.headers({
    'Content-Security-Policy': POLICY,
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-cache',
  });
  return content;
}
