/** What a visitor does with a page: waits, scrolls, clicks and reads. */
// biome-ignore-all lint/correctness/noUnusedVariables: they are called from outside

const MOST_STEPS = 60;
const STEP_MS = 60;
const LONGEST_TEXT = 4 * 1024 * 1024;

/** How far each part of the page has been scrolled. */
const scrolled = new WeakMap<Element, number>();
/** For each element that was clicked, the states of the page in which it was. */
const clicked = new WeakMap<Element, Set<string>>();
const hiding = new CSSStyleSheet();

/** Resolves when the page's thread is free. The page may have replaced the timers, but hardly this. */
function idle(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve();
    port2.postMessage(null);
  });
}

/** Scrolls through all that has not been in view yet. False if there was nothing. */
async function scrollOn(): Promise<boolean> {
  const scroll = async (element: Element): Promise<boolean> => {
    const [from, end] = [scrolled.get(element) ?? 0, element.scrollHeight - element.clientHeight];
    const step = Math.max(element.clientHeight * 0.9, (end - from) / MOST_STEPS);
    for (let top = from; top < end; ) {
      top += step;
      element.scrollTo({ top, behavior: 'instant' });
      await pause(STEP_MS);
    }
    scrolled.set(element, Math.max(from, end));
    return end > from;
  };
  return (await Promise.all(scrollers().map(scroll))).includes(true);
}

function invalidAmong(selectors: string[]): string[] {
  return selectors.filter((selector) => !isSelector(selector));
}

function isSelector(text: string): boolean {
  try {
    doc.querySelector(text);
    return true;
  } catch {
    return false;
  }
}

function matchedAmong(selectors: string[]): string[] {
  return selectors.filter((selector) => allMatching(selector).length > 0);
}

/** A banner often stops the page from scrolling, too. */
function hide(selectors: string[]): void {
  if (matchedAmong(selectors).length === 0) return;
  const locked = [doc.documentElement, doc.body].filter(
    (element) => element && getComputedStyle(element).overflowY === 'hidden' && element.scrollHeight > innerHeight,
  );
  for (const root of allRoots()) {
    if (root.adoptedStyleSheets.includes(hiding)) continue;
    root.adoptedStyleSheets.push(hiding);
  }
  if (hiding.cssRules.length === 0) hiding.insertRule(`${selectors.join()} { display: none !important }`);
  for (const { localName } of locked) hiding.insertRule(`${localName} { overflow-y: visible !important }`);
}

/** Clicks the first element that may still bring something new. False if there is none. */
function click(selectors: string[], isOnlyAsking: boolean): boolean {
  const state = `${doc.querySelectorAll('*').length} ${doc.body?.textContent.length}`;
  const isOpen = '[aria-expanded=true], details[open] > summary, :disabled, [aria-disabled=true]';
  const next = selectors
    .flatMap(allMatching)
    .find((element) => element.checkVisibility() && !element.matches(isOpen) && !clicked.get(element)?.has(state));
  if (next === undefined || isOnlyAsking) return next !== undefined;
  clicked.set(next, (clicked.get(next) ?? new Set<string>()).add(state));
  // A link that no script handles leads to another page, which must not be saved as this one.
  const stay = (event: Event): void => {
    const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement);
    if (link?.protocol.startsWith('http') && !link.getAttribute('href')?.startsWith('#')) event.preventDefault();
  };
  addEventListener('click', stay);
  next.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true, composed: true, view: window }));
  removeEventListener('click', stay);
  return true;
}

/** Also scrolls back, for the screenshot. */
async function describe(): Promise<{ title: string; text: string }> {
  scrollBack();
  await pause(0);
  // biome-ignore lint/performance/useDomNodeTextContent: the text as it is shown is what is wanted
  return { title: doc.title.slice(0, 1000), text: doc.body?.innerText.slice(0, LONGEST_TEXT) ?? '' };
}
