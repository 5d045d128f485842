import { access, constants, mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { AbsolutizeError, messageOf } from '../../errors.js';
import type { Log } from '../../runtime/log.js';
import { Semaphore } from '../../runtime/semaphore.js';
import type { Capture, Original } from '../output/warc/capture.js';
import type { WarcRecord } from '../output/warc/record.js';
import { recoverFiles } from './recovery.js';
import { WarcFile } from './warc-file.js';

const SWEEP_MS = 30_000;
/** A larger exchange gets a file of its own, so that writing it holds up no other. */
const LARGEST_SHARED = 16 * 1024 * 1024;

/** Appends exchanges to rotating WARC files in one folder. */
export class Recorder {
  private readonly folder: string;
  private current: WarcFile | undefined;
  private readonly turn = new Semaphore(1);
  /** The first record of each payload, by digest. */
  private readonly originals = new LRUCache<string, Original>({
    maxSize: 32 * 1024 * 1024,
    sizeCalculation: ({ url = '' }) => url.length + 400,
  });
  private readonly unfinished = new Set<Promise<unknown>>();
  private sweeper: NodeJS.Timeout | undefined;

  constructor(
    folder: string,
    private readonly fileBytes: number,
    private readonly log: Log,
  ) {
    this.folder = resolve(folder);
  }

  /** Makes sure of the folder and closes what dead processes left open in it, now and from time to time. */
  async start(): Promise<void> {
    try {
      await mkdir(this.folder, { recursive: true });
      await access(this.folder, constants.W_OK);
      await this.sweep();
    } catch (error) {
      throw new AbsolutizeError(
        'invalid-option',
        `The folder in ABSOLUTIZE_WARC_DIR cannot be used: ${messageOf(error)}.`,
      );
    }
    const sweepAgain = (): unknown =>
      this.track(this.sweep()).catch((error) => this.log.warn(`cannot recover WARC files: ${messageOf(error)}`));
    this.sweeper = setInterval(sweepAgain, SWEEP_MS).unref();
  }

  /** Fails if no file can be opened. Called before a request goes out, so that an origin does nothing unrecorded. */
  async ready(): Promise<void> {
    if (await this.current?.isInPlace()) return;
    await this.guarded(this.turn.run(() => this.sharedFile()));
  }

  /** Resolves once the exchange is in a file. It disposes of the capture. */
  record(capture: Capture): Promise<void> {
    return this.guarded(this.append(capture).finally(() => capture.dispose()));
  }

  /** For records that are no whole exchange. */
  recordAsIs(records: WarcRecord[]): Promise<void> {
    return this.guarded(this.inSharedFile((file) => file.append(records)));
  }

  /** Logs the cause of a failure, which names local paths, and gives the client an error without it. */
  guarded<Result>(work: Promise<Result>): Promise<Result> {
    return this.track(work).catch((error) => {
      this.log.error(`cannot record: ${messageOf(error)}`);
      const message = 'The exchange could not be recorded, so it is not served. See the log, and ABSOLUTIZE_WARC_DIR.';
      throw new AbsolutizeError('recording-failed', message);
    });
  }

  /** `close` waits for what is tracked. */
  track<Result>(work: Promise<Result>): Promise<Result> {
    this.unfinished.add(work);
    return work.finally(() => this.unfinished.delete(work));
  }

  async close(): Promise<void> {
    clearInterval(this.sweeper);
    while (this.unfinished.size > 0) await Promise.allSettled(this.unfinished);
    await this.rotate();
  }

  private async append(capture: Capture): Promise<void> {
    const { response, request, truncated, id, url, date, exchange } = capture;
    const digest = truncated === undefined && response.payloadLength > 0 ? response.payloadDigest : undefined;
    const appendTo = async (file: WarcFile): Promise<void> => {
      const original = digest === undefined ? undefined : this.originals.get(digest);
      await file.append(capture.records(original));
      // Replay tools find an original by a GET of its URL.
      const isFindable = exchange.status === 200 && exchange.request.method === 'GET';
      if (digest !== undefined && original === undefined && isFindable) this.originals.set(digest, { id, url, date });
    };
    const size = request.length + (digest !== undefined && this.originals.has(digest) ? 0 : response.length);
    if (size > LARGEST_SHARED) {
      const file = await WarcFile.create(this.folder);
      await appendTo(file).finally(() => file.close());
      return;
    }
    await this.inSharedFile(appendTo);
  }

  private inSharedFile(write: (file: WarcFile) => Promise<void>): Promise<void> {
    return this.turn.run(async () => {
      const file = await this.sharedFile();
      await write(file);
      if (file.size >= this.fileBytes) await this.rotate();
    });
  }

  private async sharedFile(): Promise<WarcFile> {
    if (this.current !== undefined && !(await this.current.isInPlace())) {
      this.log.warn('the open WARC file was moved or deleted, so a new one is started');
      this.originals.clear();
      await this.rotate();
    }
    this.current ??= await WarcFile.create(this.folder);
    return this.current;
  }

  private async rotate(): Promise<void> {
    const file = this.current;
    this.current = undefined;
    await file?.close();
  }

  private async sweep(): Promise<void> {
    for (const path of await recoverFiles(this.folder)) this.log.warn(`closed ${path}, which a process had left open`);
  }
}
