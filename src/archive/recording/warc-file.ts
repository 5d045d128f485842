import { randomBytes } from 'node:crypto';
import { type FileHandle, open, rename, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { gzipMember, type WarcRecord, warcinfoRecord } from '../output/warc/record.js';
import { HEARTBEAT_MS, openPathOf, ownFiles } from './ownership.js';

/** A WARC file that this process has open. It always ends with a whole record, unless the process dies. */
export class WarcFile {
  size = 0;
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly closedPath: string,
    private readonly handle: FileHandle,
  ) {
    this.heartbeat = setInterval(() => handle.utimes(new Date(), new Date()).catch(() => {}), HEARTBEAT_MS).unref();
  }

  static async create(folder: string): Promise<WarcFile> {
    const time = new Date().toISOString().replace(/\D/g, '');
    const closedPath = join(folder, `absolutize-${time}-${randomBytes(4).toString('hex')}.warc.gz`);
    const file = await WarcFile.own(closedPath, (path) => open(path, 'wx'));
    try {
      await file.append([warcinfoRecord(basename(closedPath))]);
      return file;
    } catch (error) {
      await file.close().catch(() => {});
      throw error;
    }
  }

  /** Takes over an abandoned file. Of several processes that try, the rename lets one succeed. */
  static adopt(abandonedPath: string, closedPath: string): Promise<WarcFile> {
    return WarcFile.own(closedPath, async (path) => {
      await rename(abandonedPath, path);
      const handle = await open(path, 'r+');
      await handle.utimes(new Date(), new Date());
      return handle;
    });
  }

  private static async own(closedPath: string, openAt: (path: string) => Promise<FileHandle>): Promise<WarcFile> {
    const path = openPathOf(closedPath);
    ownFiles.add(path);
    try {
      return new WarcFile(closedPath, await openAt(path));
    } catch (error) {
      ownFiles.delete(path);
      throw error;
    }
  }

  get path(): string {
    return openPathOf(this.closedPath);
  }

  /** False if it was deleted or taken over, so that what is written to it would be lost. */
  isInPlace(): Promise<boolean> {
    return stat(this.path).then(
      () => true,
      () => false,
    );
  }

  /** Writes all the records or none. One call at a time. */
  async append(records: WarcRecord[]): Promise<void> {
    let position = this.size;
    try {
      for (const record of records) {
        for await (const chunk of gzipMember(record)) {
          for (let written = 0; written < chunk.length; ) {
            written += (await this.handle.write(chunk, written, chunk.length - written, position + written))
              .bytesWritten;
          }
          position += chunk.length;
        }
      }
      this.size = position;
    } catch (error) {
      await this.handle.truncate(this.size).catch(() => {});
      throw error;
    }
  }

  /** Cuts the file to `size` and gives it its final name. A file with no record is removed. */
  async close(): Promise<void> {
    try {
      if (!(await this.isInPlace())) return;
      await this.handle.truncate(this.size);
      await this.handle.sync();
      await (this.size === 0 ? rm(this.path) : rename(this.path, this.closedPath));
    } finally {
      await this.release();
    }
  }

  /** Leaves the file as it is, for a later recovery. */
  async release(): Promise<void> {
    clearInterval(this.heartbeat);
    ownFiles.delete(this.path);
    await this.handle.close();
  }
}
