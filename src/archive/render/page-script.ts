/** Calls the functions of in-page/ in the frames of one document. The page can tamper with what they give. */

import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ElementHandle, Frame, JSHandle, Page } from 'playwright-core';
import { PACKAGE_ROOT } from '../../runtime/package.js';

/** What a visitor sees of a page and its frames. `streams` counts the videos that a script feeds. */
export interface Seen {
  text: string;
  images: number;
  streams: number;
}

interface InPage {
  idle(): void;
  scrollOn(): boolean;
  invalidAmong(selectors: string[]): string[];
  matchedAmong(selectors: string[]): string[];
  hide(selectors: string[]): void;
  click(selectors: string[], isOnlyAsking: boolean): boolean;
  describe(): { title: string; text: string };
  takeClosedRoots(type: string): void;
  study(patienceMs: number): void;
  seen(): Seen;
  setFramed(frame: ElementHandle, html: string): void;
  snapshot(): string;
}

interface DomNode {
  backendNodeId: number;
  shadowRootType?: string;
  children?: DomNode[];
  shadowRoots?: DomNode[];
  contentDocument?: DomNode;
}

const FILES = ['dom', 'visitor', 'looks', 'snapshot'];
/** How long a study may wait for animations in all. */
const PATIENCE_MS = 12_000;

let source: Promise<string[]> | undefined;

export class PageScript {
  private readonly handles = new Map<Frame, Promise<JSHandle>>();

  constructor(readonly page: Page) {}

  async call<Name extends keyof InPage>(
    frame: Frame,
    name: Name,
    ...values: Parameters<InPage[Name]>
  ): Promise<ReturnType<InPage[Name]>> {
    const handle = this.handles.get(frame) ?? install(frame);
    this.handles.set(frame, handle);
    return (await handle).evaluate((functions, [called, given]) => functions[called](...given), [
      name,
      values as unknown[],
    ] as const);
  }

  /** The main frame's result comes first. A frame that has gone away meanwhile gives none. */
  async callEverywhere<Name extends keyof InPage>(
    name: Name,
    ...values: Parameters<InPage[Name]>
  ): Promise<ReturnType<InPage[Name]>[]> {
    const [main, ...others] = this.page.frames().filter(hasDocument);
    const inOthers = Promise.allSettled(others.map((frame) => this.call(frame, name, ...values)));
    const first = await this.call(main, name, ...values);
    return [first, ...(await inOthers).flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []))];
  }

  /** Scrolls through the page, so that `snapshot` has each part as it looks when it is in view. */
  async study(): Promise<Seen> {
    await this.revealClosedRoots();
    await this.callEverywhere('study', PATIENCE_MS);
    const all = await this.callEverywhere('seen');
    const sum = (key: 'images' | 'streams'): number => all.reduce((total, seen) => total + Number(seen[key]), 0);
    return { text: all.map(({ text }) => text).join(' '), images: sum('images'), streams: sum('streams') };
  }

  /** A frame that has gone away meanwhile keeps its src. */
  async snapshot(frame = this.page.mainFrame()): Promise<string> {
    for (const child of frame.childFrames().filter(hasDocument)) {
      await Promise.all([child.frameElement(), this.snapshot(child)])
        .then(([element, html]) => this.call(frame, 'setFramed', element, html))
        .catch(() => {});
    }
    return String(await this.call(frame, 'snapshot'));
  }

  /** The debugger cannot send a very deep tree. Its closed roots then stay closed. */
  private async revealClosedRoots(): Promise<void> {
    const session = await this.page.context().newCDPSession(this.page);
    const tree = await session.send('DOM.getDocument', { depth: -1, pierce: true }).catch(() => undefined);
    const nodes: DomNode[] = tree ? [tree.root] : [];
    for (const { children = [], shadowRoots = [], contentDocument = [] } of nodes)
      for (const node of [children, shadowRoots, contentDocument].flat()) nodes.push(node);
    const type = randomUUID();
    const functionDeclaration = `function () { dispatchEvent(new CustomEvent('${type}', { detail: this })) }`;
    await this.callEverywhere('takeClosedRoots', type);
    for (const { backendNodeId } of nodes.filter(({ shadowRootType }) => shadowRootType === 'closed')) {
      await session
        .send('DOM.resolveNode', { backendNodeId })
        .then(({ object: { objectId } }) => session.send('Runtime.callFunctionOn', { objectId, functionDeclaration }))
        .catch(() => {});
    }
    await session.detach();
  }
}

/** A lazy frame that was never near the window has none, and a call would wait for it without end. */
function hasDocument(frame: Frame): boolean {
  return frame.parentFrame() === null || /^(?:https?|about|blob|data):/.test(frame.url());
}

async function install(frame: Frame): Promise<JSHandle> {
  source ??= Promise.all(FILES.map((name) => readFile(join(PACKAGE_ROOT, `dist/in-page/${name}.js`), 'utf8')));
  const script = (await source).join('\n');
  const names = Array.from(script.matchAll(/^(?:async )?function (\w+)/gm), ([, name]) => name);
  return frame.evaluateHandle(`(() => {\n${script}\nreturn { ${names.join()} };\n})()`);
}
