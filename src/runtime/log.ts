/** For warnings and errors that belong to no request. */
export interface Log {
  warn(message: string): void;
  error(message: string): void;
}
