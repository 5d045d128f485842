/** Each cache has its own size limit, so that many verdicts cannot evict a pause. */
export type CacheName = 'verdict' | 'pause';

export interface Count {
  /** Events in the window so far, this one included. */
  count: number;
  remainingMs: number;
}

/** State that requests share. Any of it may be lost at any time. No method rejects. */
export interface Store {
  start(): Promise<void>;
  get(cache: CacheName, key: string): Promise<string | undefined>;
  set(cache: CacheName, key: string, value: string, lifetimeMs: number): Promise<void>;
  /** Counts an event. A key's window starts with its first event. */
  count(key: string, windowMs: number): Promise<Count>;
  /** Adds or renews a ticket in a key's queue, and gives the number of tickets ahead. Without Redis, always 0. */
  joinQueue(key: string, ticket: string, lifetimeMs: number): Promise<number>;
  leaveQueue(key: string, ticket: string): Promise<void>;
  /** Takes a key's turn and gives 0, or gives the milliseconds until one is due. The next is due `intervalMs` later. */
  takeTurn(key: string, intervalMs: number): Promise<number>;
  close(): Promise<void>;
}
