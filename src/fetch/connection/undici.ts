/**
 * Imported lazily: it takes 100 ms to load, and work on local files does not need it. It is named by its file, because
 * for "undici" Bun gives a module of its own, which would ignore our connector and so the address policy.
 */
export async function loadUndici(): Promise<Pick<typeof import('undici'), 'Agent' | 'buildConnector'>> {
  return await import('undici/index.js');
}
