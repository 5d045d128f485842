import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect } from 'vitest';
import { WARCParser } from 'warcio';

export const sha256 = (bytes) => `sha256:${createHash('sha256').update(bytes).digest('hex')}`;

/** Reads a WARC file with warcio, and verifies every digest. */
export async function readWarc(bytes) {
  const records = [];
  const parser = new WARCParser([bytes], { parseHttp: false });
  for await (const record of parser) {
    const block = Buffer.from(await record.readFully());
    const field = (name) => record.warcHeader(name) ?? undefined;
    const type = record.warcType;
    const headLength = record.warcContentType.startsWith('application/http') ? block.indexOf('\r\n\r\n') + 4 : 0;
    const payload = block.subarray(headLength);
    expect([record.warcHeaders.protocol, field('WARC-Block-Digest')]).toEqual(['WARC/1.1', sha256(block)]);
    if (!['warcinfo', 'metadata', 'revisit'].includes(type)) expect(field('WARC-Payload-Digest')).toBe(sha256(payload));
    const head = block.toString('latin1', 0, headLength);
    records.push({ type, url: field('WARC-Target-URI'), field, head, payload, offset: parser.offset });
  }
  return records;
}

export async function readWarcFolder(folder) {
  const files = await Promise.all(
    readdirSync(folder)
      .sort()
      .map((name) => readWarc(readFileSync(join(folder, name)))),
  );
  return files.flat();
}

export const ofType = (records, type) => records.filter((record) => record.type === type);

/** What a WACZ file holds. `paths` has those of its responses, sorted. */
export async function readWacz(bytes) {
  const files = unzipSync(bytes);
  const lines = (name) => Buffer.from(files[name]).toString().split('\n').filter(Boolean);
  const records = await readWarc(files['archive/data.warc.gz']);
  return {
    records,
    paths: ofType(records, 'response')
      .map(({ url }) => url.replace(/^https?:\/\/[^/]+/, ''))
      .sort(),
    pages: lines('pages/pages.jsonl')
      .slice(1)
      .map((line) => JSON.parse(line)),
    index: lines('indexes/index.cdxj').map((line) => ({
      key: line.split(' ')[0],
      ...JSON.parse(line.slice(line.indexOf(' {'))),
    })),
  };
}

/** A WARC record as another tool might write it. A string stands for its bytes in Latin-1. */
export function warcRecord(type, url, block, fields = {}) {
  const bytes = Buffer.from(block, 'latin1');
  const all = { 'WARC-Type': type, 'WARC-Target-URI': url, 'WARC-Date': '2024-01-01T00:00:00Z', ...fields };
  const head = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  const start = `WARC/1.0\r\n${head.join('')}Content-Length: ${bytes.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(start), bytes, Buffer.from('\r\n\r\n')]);
}
