/** Fetching robots.txt. https://www.rfc-editor.org/rfc/rfc9309#section-2.3 */

import { AbsolutizeError } from '../errors.js';
import { readContent } from '../fetch/content.js';
import type { Exchange } from '../fetch/exchange.js';
import type { PoliteClient } from '../fetch/polite-client.js';
import type { Limits } from '../limits.js';
import { parseRobots, type Robots } from './robots-rules.js';

const PRODUCT_TOKEN = 'absolutize';

export type RobotRules = Robots | 'unavailable';

export const ALLOW_ALL: Robots = { allows: () => true };

export async function fetchRobots(client: PoliteClient, origin: string, limits: Limits): Promise<RobotRules> {
  const read = async (exchange: Exchange): Promise<Exchange & { file?: Buffer }> => ({
    ...exchange,
    file: exchange.status <= 299 ? await readContent(exchange, { limits }) : undefined,
  });
  try {
    const { response } = await client.follow(new URL('/robots.txt', origin), (url, credentials) =>
      client.request({ url, method: 'GET', credentials, purpose: { destination: 'other' }, read }),
    );
    if (response.status >= 500 || response.status === 429) return 'unavailable';
    return response.file === undefined ? ALLOW_ALL : parseRobots(response.file, PRODUCT_TOKEN);
  } catch (error) {
    if (!(error instanceof AbsolutizeError)) throw error;
    // §2.3.1.2: a loop of redirects counts as no file.
    return error.code === 'too-many-redirects' ? ALLOW_ALL : 'unavailable';
  }
}
