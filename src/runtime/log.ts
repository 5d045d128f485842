/** Where things go that no request is there to be told. */
export interface Log {
  warn(message: string): void;
  error(message: string): void;
}
