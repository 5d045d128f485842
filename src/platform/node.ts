/**
 * `#platform` on Node, Bun and Deno: what the engine needs of its runtime. package.json chooses between this file and
 * portable.ts, which gives the same results from web standards alone. Here all bytes are Buffers, which are faster.
 */

import { Buffer } from 'node:buffer';

export { isAscii, isUtf8 } from 'node:buffer';

/** How text stands as bytes. In `latin1` and `utf16le` every value survives. `base64` is read leniently, up to any "=". */
export type TextForm = 'latin1' | 'utf8' | 'utf16le' | 'base64';

/** The content is arbitrary. */
export function allocate(length: number): Uint8Array {
  return Buffer.allocUnsafe(length);
}

/** The same memory, as the kind of bytes that this platform's functions give. */
export function asBytes(view: ArrayBufferView): Uint8Array {
  return bufferOf(view);
}

export function toText(bytes: Uint8Array, form: TextForm, start?: number, end?: number): string {
  return bufferOf(bytes).toString(form, start, end);
}

export function toBytes(text: string, form: TextForm): Uint8Array {
  return Buffer.from(text, form);
}

/** The target must have room. Returns the number of bytes written. */
export function writeText(target: Uint8Array, at: number, text: string, form: TextForm): number {
  return bufferOf(target).write(text, at, form);
}

/** Throws if the runtime has no such decoder. The modules are loaded here, as rewriting does not need them. */
export function decompressor(format: string): TransformStream<Uint8Array, Uint8Array> {
  const zlib = process.getBuiltinModule('node:zlib');
  const decoders: Record<string, (() => import('node:stream').Transform) | undefined> = {
    gzip: zlib.createGunzip,
    deflate: zlib.createInflate,
    'deflate-raw': zlib.createInflateRaw,
    brotli: zlib.createBrotliDecompress,
    zstd: (zlib as { createZstdDecompress?: typeof zlib.createGunzip }).createZstdDecompress,
  };
  const create = decoders[format];
  if (create === undefined) throw new TypeError(`There is no decoder for ${format}.`);
  return process.getBuiltinModule('node:stream').Duplex.toWeb(create()) as TransformStream<Uint8Array, Uint8Array>;
}

function bufferOf(view: ArrayBufferView): Buffer {
  return view instanceof Buffer ? view : Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}
