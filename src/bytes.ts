import { allocate, asBytes } from '#platform';

/** For code that runs only on Node. What comes from a worker or a caller may be a plain Uint8Array. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return asBytes(bytes) as Buffer;
}

/** Undefined if the value is not bytes. It may come from another realm, such as a frame or a test's sandbox. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) return asBytes(value);
  const isMemory = /^\[object (?:Shared)?ArrayBuffer]$/.test(Object.prototype.toString.call(value));
  return isMemory ? asBytes(new Uint8Array(value as ArrayBufferLike)) : undefined;
}

/** Always a copy. */
export function concatenated(parts: readonly Uint8Array[]): Uint8Array {
  const whole = allocate(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** A copy with the two bytes of each unit exchanged. */
export function byteSwapped(units: Uint8Array): Uint8Array {
  const swapped = allocate(units.length);
  for (let at = 0; at < units.length; at += 1) swapped[at] = units[at ^ 1];
  return swapped;
}
