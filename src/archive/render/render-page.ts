/** Loads a page in the browser, lets it do all that it does unasked or on scrolling, and takes what it then shows. */

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Browser, BrowserContext, Frame, Page } from 'playwright-core';
import { AbsolutizeError, messageOf } from '../../errors.js';
import { withDeadline } from '../../runtime/abort.js';
import { PACKAGE_ROOT } from '../../runtime/package.js';
import type { DocumentBytes } from '../../runtime/pool/work.js';
import { isHttp } from '../../url/http-url.js';
import type { ArchiveContext } from '../context.js';
import { type PageClient, pageLimit } from '../page/page-client.js';
import type { Fetched } from '../page/responses.js';
import type { ParsedResponse } from '../requisites/parse-response.js';
import { lendCookies } from './browser-cookies.js';
import { type BrowserHandler, BrowserProxy } from './browser-proxy.js';

export interface Rendered {
  title: string;
  text: string;
  screenshot: Buffer;
  /** The page as it was shown, with its frames inside, and what that refers to. */
  snapshot: DocumentBytes;
  parsed: ParsedResponse;
}

interface Shown extends Pick<Rendered, 'title' | 'text' | 'screenshot'> {
  url: string;
  html: string;
  /** Reasons why the page may not have finished loading. */
  doubts: string[];
}

export const PIXEL_RATIO = 1;
const VIEWPORT = { width: 1280, height: 800 };
/** Scrolling may add content, which is scrolled in its turn. */
const MOST_SCROLLS = 8;
/** A script may send the browser to another page while we look. */
const MOST_NAVIGATIONS = 5;

let inPageScript: Promise<string> | undefined;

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
    const { url, html, doubts, ...shown } = await withDeadline(
      { milliseconds: archiveTimeoutMs / 2, failure },
      client.signal,
      (signal) =>
        tools.browsers.withBrowser(async (browser) => {
          const profile = await openProfile(browser, proxy);
          const takeCookiesBack = await lendCookies(context.jar, profile);
          const shown = await show(await openPage(profile, urlWithFragment), proxy, signal);
          await takeCookiesBack();
          return shown;
        }, signal),
    );
    ledger.warn(
      fetched.url,
      doubts.map((message) => ({ code: 'unread-part', message })),
    );
    const snapshot = { content: Buffer.from(html), format: 'html', charset: 'utf-8' } as const;
    const loads = await tools.pool.run(
      { name: 'loads', input: snapshot, options: { ...options, url } },
      { signal: client.signal },
    );
    return { ...shown, snapshot, parsed: { url, loads } };
  } catch (error) {
    if (client.signal.aborted && !(client.signal.reason instanceof AbsolutizeError)) throw error;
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
    viewport: VIEWPORT,
    deviceScaleFactor: PIXEL_RATIO,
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

async function show(page: Page, proxy: BrowserProxy, signal: AbortSignal): Promise<Shown> {
  const settle = (): Promise<void> => proxy.settled(() => inPage(page.mainFrame(), 'idle'), signal);
  for (let navigations = 0; ; navigations += 1) {
    try {
      await page.waitForLoadState('domcontentloaded');
      await settle();
      let isEndless = true;
      for (let scrolls = 0; isEndless && scrolls < MOST_SCROLLS; scrolls += 1) {
        isEndless = await inPage<boolean>(page.mainFrame(), 'scrollOn');
        if (isEndless) await settle();
      }
      const { title, text } = await inPage<Pick<Shown, 'title' | 'text'>>(page.mainFrame(), 'describe');
      const screenshot = await page.screenshot({ caret: 'initial' });
      const url = page.url();
      if (!isHttp(url)) throw new Error('a script has sent it to a page that could not be loaded.');
      const doubts = [
        ...(isEndless ? [`it was still growing after ${MOST_SCROLLS} scrolls to its end`] : []),
        ...(proxy.isWaiting ? ['it was still waiting for a response when its picture and its text were taken'] : []),
      ];
      // Taking the snapshot changes the page, which must load nothing because of that.
      proxy.disconnect();
      return {
        url,
        title: String(title),
        text: String(text),
        screenshot,
        doubts,
        html: await snapshotOf(page.mainFrame()),
      };
    } catch (error) {
      if (navigations === MOST_NAVIGATIONS || !/context was destroyed|navigat/i.test(messageOf(error))) throw error;
    }
  }
}

async function snapshotOf(frame: Frame): Promise<string> {
  for (const child of frame.childFrames()) {
    // A frame that has gone away meanwhile keeps its src.
    await Promise.all([
      child.frameElement(),
      isHttp(child.url()) || child.url().startsWith('about:') ? snapshotOf(child) : undefined,
    ])
      .then(([element, shownHtml]) => element.evaluate((node, added) => void Object.assign(node, added), { shownHtml }))
      .catch(() => {});
  }
  return String(await inPage(frame, 'snapshot'));
}

/** Calls a function of in-page/in-page.ts. The page can tamper with what it gives. */
async function inPage<Result>(frame: Frame, name: 'idle' | 'scrollOn' | 'describe' | 'snapshot'): Promise<Result> {
  inPageScript ??= readFile(join(PACKAGE_ROOT, 'dist/in-page/in-page.js'), 'utf8');
  return frame.evaluate(`(() => {\n${await inPageScript}\nreturn ${name}();\n})()`);
}
