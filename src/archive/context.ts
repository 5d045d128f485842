import type { SignOuts } from '../crawl/sign-out.js';
import type { CookieJar } from '../embedded/tough-cookie.js';
import type { AbsolutizeError } from '../errors.js';
import type { Identity } from '../fetch/identity.js';
import type { Journal } from '../fetch/journal.js';
import type { Network } from '../fetch/polite-client.js';
import type { Settings } from '../runtime/settings.js';
import type { Ledger } from './ledger.js';
import type { ParsedArchiveOptions } from './options.js';
import type { ArchiveFile } from './output/archive-file.js';
import type { PageLimits } from './page/page-client.js';
import type { Responses } from './page/responses.js';
import type { Browsers } from './render/browsers.js';
import type { ParseTools } from './requisites/parse-response.js';
import type { RequisiteCache } from './requisites/requisites.js';

export type ArchiveTools = Network &
  ParseTools & { browsers: Browsers; settings: PageLimits & Pick<Settings, 'archiveConcurrency'> };

/** What all the pages of one archive share. */
export interface ArchiveContext {
  tools: ArchiveTools;
  options: ParsedArchiveOptions;
  identity: Identity;
  journal?: Journal;
  /** The cookies that origins and rendered pages have set. A resumed run fills it again from the journal's responses. */
  jar: CookieJar;
  signOuts: SignOuts;
  /** Whether a URL that a page loads is not to be requested, as it is excluded or could end the login. */
  leavesOut(url: URL): boolean;
  file: ArchiveFile;
  ledger: Ledger;
  responses: Responses;
  outcomes: RequisiteCache;
  /**
   * The pages that the archive has, or is about to have. One that refreshes at once is requested again when it is next
   * reached, as a redirect is: it may set a cookie, or answer otherwise once there is one.
   */
  pages: Map<string, Promise<'saved' | 'refreshes'>>;
  /** Told how a named page fared, before anything of it is written. It throws to write nothing. */
  onPage?(failure: AbsolutizeError | undefined): void;
  /** Given the PNG of each page that is rendered. */
  onScreenshot?(png: Buffer): void;
}
