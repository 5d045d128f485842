import { join } from 'node:path';
import type { Piscina } from 'piscina';
import { PACKAGE_ROOT } from '../package.js';

type ThreadOptions = ConstructorParameters<typeof Piscina>[0];

/** Each thread runs the default export of `module`, a path in the build. One that dies fails its task and is replaced. */
export async function startThreads(module: string, options: ThreadOptions): Promise<Piscina> {
  const { Piscina } = await import('piscina');
  return new Piscina({
    filename: join(PACKAGE_ROOT, 'dist', module),
    // An idle thread must run its event loop, or it never frees the documents that it has finished with.
    atomics: 'disabled',
    resourceLimits: { maxYoungGenerationSizeMb: 24 },
    ...options,
  }).on('error', () => {});
}
