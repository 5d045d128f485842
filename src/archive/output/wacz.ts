/** https://specs.webrecorder.net/wacz/1.1.1/ */
import { createHash, randomUUID } from 'node:crypto';
import { basename } from 'node:path/posix';
import type { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { ZipFile } from 'yazl';
import { SOFTWARE } from './warc/record.js';
import type { WarcStream } from './warc/stream.js';

export const WARC_NAME = 'data.warc.gz';
const WARC_PATH = `archive/${WARC_NAME}`;

export interface PageEntry {
  url: string;
  date: Date;
  title?: string;
  /** What a rendered page shows, for a viewer's search. */
  text?: string;
}

/** A ZIP file around a WARC stream. The WARC file goes first, as all the rest describes it. */
export class Wacz {
  private readonly zip = new ZipFile();

  constructor(private readonly warc: WarcStream) {
    this.zip.on('error', (error) => this.bytes.destroy(error));
    // Stored, so that a reader can seek to a record.
    this.zip.addReadStream(warc.bytes, WARC_PATH, { compress: false });
  }

  get bytes(): Readable {
    return this.zip.outputStream as Readable;
  }

  /** Call when the WARC stream has all its records. */
  finish(indexLines: string[], pages: PageEntry[]): void {
    const list = [
      {
        format: 'json-pages-1.0',
        id: 'pages',
        title: 'All Pages',
        hasText: pages.some(({ text }) => text !== undefined),
      },
      ...pages.map(({ url, date, title, text }) => ({ id: randomUUID(), url, ts: date.toISOString(), title, text })),
    ];
    const index = Buffer.from(indexLines.join(''));
    const resources = [
      describe(WARC_PATH, this.warc.hash.digest('hex'), this.warc.size),
      this.add('indexes/index.cdxj', index),
      // pywb imports an index only under such a name, and wabac passes over this one.
      this.add('indexes/index.cdx.gz', gzipSync(index)),
      this.add('pages/pages.jsonl', list.map((entry) => `${JSON.stringify(entry)}\n`).join('')),
    ];
    const manifest = {
      profile: 'data-package',
      wacz_version: '1.1.1',
      title: pages[0]?.title ?? pages[0]?.url,
      created: new Date().toISOString(),
      software: SOFTWARE,
      mainPageUrl: pages[0]?.url,
      mainPageDate: pages[0]?.date.toISOString(),
      resources,
    };
    const { path, hash } = this.add('datapackage.json', JSON.stringify(manifest, null, 2));
    this.add('datapackage-digest.json', JSON.stringify({ path, hash }, null, 2));
    this.zip.end();
  }

  private add(path: string, given: string | Buffer): Resource {
    const content = typeof given === 'string' ? Buffer.from(given) : given;
    this.zip.addBuffer(content, path, { compress: !path.endsWith('.gz') });
    return describe(path, createHash('sha256').update(content).digest('hex'), content.length);
  }
}

interface Resource {
  name: string;
  path: string;
  hash: string;
  bytes: number;
}

function describe(path: string, sha256: string, bytes: number): Resource {
  return { name: basename(path), path, hash: `sha256:${sha256}`, bytes };
}
