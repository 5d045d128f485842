import type { Warning } from '../document/results.js';
import { withoutLogins } from '../login.js';

export const SHORTFALL_CODES = [
  'max-pages',
  'limit-exceeded',
  'unreadable-page',
  'robots-unavailable',
  'robots-forbids',
  'host-unavailable',
  'nothing-read',
  'nothing-settled',
  'catch-all',
  'missing-content',
  'differs-from-live',
  'interrupted',
] as const;

/** Why a run left something undone that it was asked to do. */
export interface Shortfall {
  code: (typeof SHORTFALL_CODES)[number];
  message: string;
}

export type FallShort = (code: Shortfall['code'], message: string) => void;

/** A warning as the summary of a run has it. */
export function runWarning(warning: Warning, page: string | null): Warning & { page: string | null } {
  return { ...warning, message: withoutLogins(warning.message), page: page && withoutLogins(page) };
}

const MOST_LISTED = 100;

/** The shortfalls of a run, each once. */
export class Shortfalls {
  private readonly byMessage = new Map<string, Shortfall>();

  readonly add: FallShort = (code, given) => {
    const message = withoutLogins(given);
    if (this.byMessage.size < MOST_LISTED || code === 'interrupted') this.byMessage.set(message, { code, message });
  };

  list(): Shortfall[] {
    return [...this.byMessage.values()];
  }
}
