import type { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { type ArchiveStream, startArchive } from '../src/archive/archive.js';
import { ARCHIVE_OPTIONS, isOneFile } from '../src/archive/options.js';
import { ARCHIVE_FORMATS } from '../src/archive/output/archive-file.js';
import { readOptions } from '../src/option-table.js';
import { parseFetchUrl } from '../src/url/http-url.js';
import { described, INTEGER, query, STRING } from './api/json-schema.js';
import { OF_FETCHING, problems } from './api/problem.js';
import { ARCHIVE_CONTENT, SEND_HEADERS } from './api/records.js';
import { RESULT_HEADER_SCHEMAS, SANDBOX_HEADERS, warningsHeader } from './document-headers.js';
import { boundsOf, givenOf, queryOf, unusedHeaders } from './request.js';

const schema = {
  operationId: 'archive',
  tags: ['Saving'],
  summary: 'Save a page or a site as WARC or WACZ, or a page as one HTML file',
  querystring: query(ARCHIVE_OPTIONS, ['url']),
  headers: { type: 'object', properties: SEND_HEADERS },
  response: {
    200: {
      description: 'The archive. In WARC and WACZ, each failure and shortfall has a metadata record.',
      headers: {
        'Absolutize-Warnings': RESULT_HEADER_SCHEMAS['Absolutize-Warnings'],
        'Absolutize-Shortfalls': described('For the format html: the codes of its shortfalls, if it has any.', STRING),
        'Absolutize-Failed': described('For the format html: how many requisites are missing.', INTEGER),
      },
      content: ARCHIVE_CONTENT,
    },
    ...problems(
      'limit-exceeded',
      'overloaded',
      'unsupported-media-type',
      'browser-unavailable',
      'render-failed',
      ...OF_FETCHING,
    ),
  },
};

export function archiveRoutes(app: FastifyInstance): void {
  app.get('/archive', { schema, exposeHeadRoute: false }, async (request, reply): Promise<Readable> => {
    const { services } = request;
    const options = readOptions(ARCHIVE_OPTIONS, queryOf(request));
    const url = parseFetchUrl(options.url);
    const { signal } = boundsOf(services, reply);
    // A failure before the start page is fetched gives a problem document. A later one aborts the download. An HTML
    // file is complete before any of it is sent.
    const archive = await new Promise<ArchiveStream>((resolve, reject) => {
      const onPage = (failure: Error | undefined): void => {
        if (failure) throw failure;
        if (!isOneFile(options)) resolve(run);
      };
      const run = startArchive(services, { urls: [url], options, given: givenOf(request) }, { signal, onPage });
      run.bytes.once('error', reject);
      if (isOneFile(options)) run.bytes.once('readable', () => resolve(run));
    });
    if (isOneFile(options)) {
      const { failed, shortfalls } = archive.summary();
      reply.headers({ ...SANDBOX_HEADERS, 'Absolutize-Failed': failed });
      if (shortfalls.length > 0)
        reply.header('Absolutize-Shortfalls', [...new Set(shortfalls.map(({ code }) => code))].join(', '));
    }
    const unused = unusedHeaders(request, { fetches: true, bringsDocument: false });
    reply.headers(warningsHeader([...archive.summary().warnings, ...unused]));
    const { extension, contentType } = ARCHIVE_FORMATS[options.format];
    const name = url.hostname.replace(/[^\w.-]/g, '_') + extension;
    reply
      .type(contentType)
      .header('Content-Disposition', `attachment; filename="${name}"`)
      .header('X-Accel-Buffering', 'no');
    return archive.bytes;
  });
}
