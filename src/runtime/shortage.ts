/** This machine has run out of something. That is no fault of the link or the page at hand, and it may pass. */

import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { AbsolutizeError } from '../errors.js';

const FULL_DISK = { code: 'storage-unavailable', message: 'The disk is full', remedy: 'Make room on it' } as const;
const NO_FILES = {
  code: 'overloaded',
  message: 'Too many files and connections are open',
  remedy: 'Raise the limit (ulimit -n), or lower ABSOLUTIZE_CHECK_CONCURRENCY',
} as const;
const SHORTAGES: Record<string, typeof FULL_DISK | typeof NO_FILES | undefined> = {
  ENOSPC: FULL_DISK,
  EDQUOT: FULL_DISK,
  EMFILE: NO_FILES,
  ENFILE: NO_FILES,
};

/** It is no AbsolutizeError, so that no run takes it for the failure of one URL and goes on. */
export function shortageError(systemCode: string): Error {
  return Object.assign(new Error(systemCode), { code: systemCode });
}

/** The error to show, if this one comes of a shortage. */
export function asShortage(error: unknown): AbsolutizeError | undefined {
  const systemCode = error instanceof AbsolutizeError ? error.facts.systemCode : (error as { code?: string })?.code;
  const shortage = SHORTAGES[String(systemCode)];
  if (shortage === undefined) return undefined;
  const { code, message, remedy } = shortage;
  return new AbsolutizeError(code, `${message} (${systemCode}). ${remedy}.`, { systemCode, retryAfter: 5 });
}

/** For a failure that may hide its cause: the system's resolver says that a name is unknown if it can open no file. */
export function shortageOfFiles(): AbsolutizeError | undefined {
  try {
    closeSync(openSync(devNull, 'r'));
    return undefined;
  } catch (error) {
    return asShortage(error);
  }
}
