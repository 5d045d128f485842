/** https://www.rfc-editor.org/rfc/rfc9309 */
import robotsParser from 'robots-parser';
import { AbsolutizeError } from '../errors.js';
import { readContent } from '../fetch/fetch-document.js';
import { HostUnavailable, type PoliteClient } from '../fetch/polite-client.js';
import { followRedirects, type Logins } from '../fetch/redirects.js';
import type { Settings } from '../runtime/settings.js';

const PRODUCT_TOKEN = 'absolutize';
/** §2.5: at least this much must be parsed. */
const PARSED_BYTES = 500 * 1024;

/** The package's types describe an ES module, and it is CommonJS. */
const parseRobots = robotsParser as unknown as typeof robotsParser.default;

/** Whether a URL may be requested. Null if the file could not be had, which forbids crawling (§2.3.1.4). */
export type RobotRules = ((url: string) => boolean) | null;

export async function fetchRobots(
  client: PoliteClient,
  origin: string,
  { maxRedirects, limits }: Settings,
  logins: Logins,
): Promise<RobotRules> {
  const address = `${origin}/robots.txt`;
  try {
    const { response } = await followRedirects(
      new URL(address),
      maxRedirects,
      (url, credentials) =>
        client.request({
          url,
          method: 'GET',
          credentials,
          async read(exchange) {
            const content = exchange.status <= 299 ? await readContent(exchange, { limits }) : undefined;
            return { ...exchange, text: content?.toString('utf8', 0, PARSED_BYTES) ?? '' };
          },
        }),
      logins,
    );
    if (response.status >= 500 || response.status === 429) return null;
    const robots = parseRobots(address, response.text);
    return (url) => robots.isAllowed(url, PRODUCT_TOKEN) !== false;
  } catch (error) {
    if (!(error instanceof AbsolutizeError || error instanceof HostUnavailable)) throw error;
    // §2.3.1.2: a loop of redirects counts as no file.
    return error instanceof AbsolutizeError && error.code === 'too-many-redirects' ? () => true : null;
  }
}
