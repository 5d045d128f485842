/** Loads a page in the browser, lets it do all that it does unasked or on scrolling, and takes what it then shows. */

import type { Browser, BrowserContext, Page } from 'playwright-core';
import { unusedOption } from '../../document/warnings.js';
import { AbsolutizeError, hasCode, messageOf, quote } from '../../errors.js';
import { withDeadline } from '../../runtime/abort.js';
import type { DocumentBytes } from '../../runtime/pool/work.js';
import { isHttp } from '../../url/http-url.js';
import type { ArchiveContext } from '../context.js';
import { isOneFile } from '../options.js';
import { type PageClient, pageLimit } from '../page/page-client.js';
import type { Fetched } from '../page/responses.js';
import type { ParsedResponse } from '../requisites/parse-response.js';
import { lendCookies } from './browser-cookies.js';
import { type BrowserHandler, BrowserProxy } from './browser-proxy.js';
import { PageScript, type Seen } from './page-script.js';
import { MOST_CLICKS, MOST_SCROLLS, type Visited, visit } from './visit.js';

export interface Rendered {
  title: string;
  text: string;
  screenshot: Buffer;
  /** The page as it was shown, with its frames inside, and what that refers to. */
  snapshot: DocumentBytes;
  parsed: ParsedResponse;
  /** Only for one HTML file. */
  seen?: Seen;
}

interface Shown extends Omit<Rendered, 'snapshot' | 'parsed'> {
  url: string;
  html: string;
  visited: Visited;
  isWaiting: boolean;
}

export const PIXEL_RATIO = 1;
export const SCREEN = { viewport: { width: 1280, height: 800 }, deviceScaleFactor: PIXEL_RATIO };
/** A script may send the browser to another page while we look. */
const MOST_NAVIGATIONS = 5;

/** Undefined if it fails, which is noted. The browser has half of the page's time, so that the requisites have the rest. */
export async function renderPage(
  context: ArchiveContext,
  client: PageClient,
  fetched: Fetched,
  urlWithFragment: string,
  requests: BrowserHandler,
): Promise<Rendered | undefined> {
  const { tools, ledger, options } = context;
  const { archiveTimeoutMs } = tools.settings;
  const failure = (): Error =>
    pageLimit(archiveTimeoutMs, 'milliseconds', 'TIMEOUT_MS', ' The browser may take half of it.');
  const proxy = new BrowserProxy(requests);
  try {
    const { url, html, visited, isWaiting, ...shown } = await withDeadline(
      { milliseconds: archiveTimeoutMs / 2, failure },
      client.signal,
      (signal) =>
        tools.browsers.withBrowser(async (browser) => {
          const profile = await openProfile(browser, proxy);
          const takeCookiesBack = await lendCookies(context.jar, profile);
          const shown = await show(await openPage(profile, urlWithFragment), proxy, context, signal);
          await takeCookiesBack();
          return shown;
        }, signal),
    );
    noteGaps(context, fetched.url, visited, isWaiting);
    const snapshot = { content: Buffer.from(html), format: 'html', charset: 'utf-8' } as const;
    const loads = await tools.pool.run(
      { name: 'loads', input: snapshot, options: { ...options, url } },
      { signal: client.signal },
    );
    return { ...shown, snapshot, parsed: { url, loads } };
  } catch (error) {
    if (client.signal.aborted && !(client.signal.reason instanceof AbsolutizeError)) throw error;
    if (hasCode(error, 'invalid-option')) throw error;
    const cause = messageOf(error).split('\n')[0].slice(0, 300);
    await ledger.fail(
      fetched.url,
      undefined,
      error instanceof AbsolutizeError
        ? error
        : new AbsolutizeError('render-failed', `The browser could not show the page: ${cause}`),
    );
    return undefined;
  } finally {
    await proxy.close();
  }
}

async function openProfile(browser: Browser, proxy: BrowserProxy): Promise<BrowserContext> {
  const context = await browser.newContext({
    proxy: { server: await proxy.listen(), bypass: '<-loopback>', ...proxy.login },
    ...SCREEN,
    acceptDownloads: false,
  });
  // The deadline is ours.
  context.setDefaultTimeout(0);
  return context;
}

async function openPage(context: BrowserContext, url: string): Promise<Page> {
  const page = await context.newPage();
  context.on('page', (popup) => void popup.close().catch(() => {}));
  await page.goto(url, { waitUntil: 'commit' });
  return page;
}

async function show(
  page: Page,
  proxy: BrowserProxy,
  { options, tools }: ArchiveContext,
  signal: AbortSignal,
): Promise<Shown> {
  // Clicking and waiting may take half of the browser's time.
  const deadline = performance.now() + tools.settings.archiveTimeoutMs / 4;
  for (let navigations = 0; ; navigations += 1) {
    const script = new PageScript(page);
    const settle = (): Promise<void> => proxy.settled(() => script.call(page.mainFrame(), 'idle'), signal);
    try {
      await page.waitForLoadState('domcontentloaded');
      const visited = await visit(script, options, settle, deadline);
      const seen = isOneFile(options) ? await script.study() : undefined;
      const { title, text } = await script.call(page.mainFrame(), 'describe');
      // Playwright's own screenshot waits for fonts, which may never come.
      const { data } = await (await page.context().newCDPSession(page)).send('Page.captureScreenshot');
      const url = page.url();
      if (!isHttp(url)) throw new Error('a script has sent it to a page that could not be loaded.');
      const view = { title: String(title), text: String(text), screenshot: Buffer.from(data, 'base64'), seen };
      return { ...view, url, visited, isWaiting: proxy.isWaiting, html: await script.snapshot() };
    } catch (error) {
      if (
        navigations === MOST_NAVIGATIONS ||
        !/context was destroyed|navigat|context with specified id/i.test(messageOf(error))
      )
        throw error;
    }
  }
}

/** Says why the page may lack something. */
function noteGaps(
  { ledger, options }: ArchiveContext,
  url: string,
  { isEndless, isClickable, unmatched }: Visited,
  isWaiting: boolean,
): void {
  const doubts = [
    isEndless && `it was still growing after ${MOST_SCROLLS} scrolls to its end`,
    isWaiting && 'it was still waiting for a response when its picture and its text were taken',
  ];
  ledger.warn(
    url,
    doubts.flatMap((message) => (message ? { code: 'unread-part', message } : [])),
  );
  if (isClickable)
    ledger.fallShort(
      'limit-exceeded',
      `${url} had more for the option click after ${MOST_CLICKS} clicks, or when the time for them was up.`,
    );
  for (const selector of unmatched.waitFor)
    ledger.fallShort('missing-content', `${quote(selector)} of the option waitFor never came on ${url}.`);
  // In a crawl, most pages lack a button or a banner that some have.
  for (const selector of options.depth === 0 ? [...unmatched.click, ...unmatched.hide] : [])
    ledger.warn(url, [unusedOption(`the selector ${quote(selector)} matched nothing`)]);
}
