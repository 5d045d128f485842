/** The socket that undici is given for HTTP/1: requests pass through, and responses pass through a ResponseMender. */

import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { ResponseMender } from './response-mender.js';

/** A connection that had served a request, and closed before any answer to the next. */
export class StaleConnection extends Error {}

export class TolerantSocket extends Duplex {
  /** Undefined between a response and the next request. */
  private response: ResponseMender | undefined;
  private served = 0;
  private isFinished = false;

  constructor(private readonly socket: Socket) {
    super({ readableHighWaterMark: 64 * 1024, writableHighWaterMark: 64 * 1024 });
    socket.on('data', (bytes: Buffer) => this.receive(bytes));
    socket.on('end', () => this.closedByServer());
    socket.on('error', (error) => this.closedByServer(error));
    socket.resume();
  }

  get remoteAddress(): string | undefined {
    return this.socket.remoteAddress;
  }

  ref(): void {
    this.socket.ref();
  }

  unref(): void {
    this.socket.unref();
  }

  override _read(): void {
    this.socket.resume();
  }

  /** undici writes a request's head in one piece, and only once the last response has ended. */
  override _write(bytes: Buffer, _encoding: string, done: (error?: Error | null) => void): void {
    if (this.isFinished && this.response === undefined) {
      done(this.served > 0 ? new StaleConnection('the connection was closed') : undefined);
      return;
    }
    this.response ??= new ResponseMender(bytes.toString('latin1', 0, 8).split(' ', 1)[0], (mended) => {
      if (!this.push(mended, 'latin1')) this.socket.pause();
    });
    // A failure to write shows as the socket's error, after whatever answer has come.
    this.socket.write(bytes, () => done());
  }

  override _final(done: () => void): void {
    this.socket.end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.socket.destroy();
    done(error);
  }

  private receive(bytes: Buffer): void {
    const { response } = this;
    if (this.isFinished) return;
    try {
      response?.write(bytes);
    } catch (error) {
      this.destroy(error as Error);
      return;
    }
    if (response?.isDone) {
      this.response = undefined;
      this.served += 1;
    }
    // Bytes that nobody asked for must never be taken for the next response.
    if (response === undefined || (response.isDone && response.wasMended)) this.finish();
  }

  private closedByServer(error?: NodeJS.ErrnoException): void {
    const { response } = this;
    if (this.isFinished) return;
    if (response?.hasBegun === false && this.served > 0) {
      this.destroy(new StaleConnection(error?.message ?? 'the connection was closed'));
    } else if (response !== undefined && error !== undefined) {
      // Where a body has no declared length, undici takes ECONNRESET for its end. Under another code it is an error.
      if (error.code === 'ECONNRESET') error.code = 'ECONNABORTED';
      this.destroy(error);
    } else {
      try {
        response?.end();
      } catch (malformed) {
        this.destroy(malformed as Error);
        return;
      }
      if (response?.isDone) this.response = undefined;
      this.finish();
    }
  }

  private finish(): void {
    this.isFinished = true;
    this.socket.destroy();
    // If undici's parser is paused, it has not seen the end of the response, and would take EOF for truncation. A blank
    // line, which it skips between responses, delays EOF until it reads again.
    if (this.response === undefined) this.push('\r\n', 'latin1');
    this.push(null);
  }
}
