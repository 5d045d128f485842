/** What a client speaks in a tunnel that it has opened with CONNECT. */

import { once } from 'node:events';
import type { Socket } from 'node:net';

export const TLS_HANDSHAKE = 0x16;

/** Peeks at the first byte without consuming it. Undefined if the client sends nothing. */
export async function firstByteOf(socket: Socket, timeoutMs: number): Promise<number | undefined> {
  if (socket.readableLength === 0)
    await once(socket, 'readable', { signal: AbortSignal.timeout(timeoutMs) }).catch(() => {});
  const bytes: Buffer | null = socket.read();
  if (bytes !== null) socket.unshift(bytes);
  return bytes?.[0];
}
