export const SHORTFALL_CODES = [
  'max-pages',
  'limit-exceeded',
  'unreadable-page',
  'robots-unavailable',
  'robots-forbids',
  'host-unavailable',
  'nothing-read',
  'interrupted',
] as const;

/** Why a run left something undone that it was asked to do. */
export interface Shortfall {
  code: (typeof SHORTFALL_CODES)[number];
  message: string;
}

export type FallShort = (code: Shortfall['code'], message: string) => void;
