/** Each has room of its own, so that many verdicts cannot push out a pause. */
export type CacheName = 'verdict' | 'pause';

export interface Count {
  /** Events in the window so far, this one included. */
  count: number;
  remainingMs: number;
}

/** What requests share, and what may be forgotten at any time. No method rejects. */
export interface Store {
  start(): Promise<void>;
  get(cache: CacheName, key: string): Promise<string | undefined>;
  set(cache: CacheName, key: string, value: string, lifetimeMs: number): Promise<void>;
  /** Counts an event. A key's window starts with its first event. */
  count(key: string, windowMs: number): Promise<Count>;
  /** Joins a key's line, or stays in it, for `lifetimeMs`. Gives how many are ahead in it. A lone process has no line. */
  joinQueue(key: string, ticket: string, lifetimeMs: number): Promise<number>;
  leaveQueue(key: string, ticket: string): Promise<void>;
  /** Takes a key's turn and gives 0, or gives the milliseconds until one is due. The next is due `intervalMs` later. */
  takeTurn(key: string, intervalMs: number): Promise<number>;
  close(): Promise<void>;
}
