import { createRequire } from 'node:module';
import { dirname } from 'node:path';

const require = createRequire(import.meta.url);

export const VERSION: string = require('absolutize/package.json').version;

/** Workers and the playground's scripts run from the build below it, even when the rest runs from source. */
export const PACKAGE_ROOT = dirname(require.resolve('absolutize/package.json'));
