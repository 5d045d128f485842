/**
 * How each element of a page looks to someone who scrolls through it.
 *
 * The hazard: scripts show content only while it is in view, and animate it with no trace in the markup, so no single
 * moment has all of a page. The decision: each element is copied at the step at which it is nearest to the middle of
 * the window, once the page is calm. What remains: a list that keeps only its visible rows shows those of one step.
 */
// biome-ignore-all lint/correctness/noUnusedVariables: they are called from outside

interface Look {
  /** From the middle of the window to its box, in pixels. */
  distance: number;
  /** Without children, and with its state written into attributes. */
  copy: Element;
  children: (Element | string)[];
  shadowChildren?: (Element | string)[];
  /** Its own text, as far as that was visible. */
  text: string;
  isImage: boolean;
}

const CALM_MS = 130;
const LONGEST_CHANGE_MS = 1200;
const LONGEST_ANIMATION_MS = 3000;

const looks = new Map<Element, Look>();

/** Past `patienceMs`, it no longer waits for the page to be calm. */
async function study(patienceMs: number): Promise<void> {
  const deadline = performance.now() + patienceMs;
  scrollBack();
  await calm(deadline);
  noteLooks();
  for (const element of scrollers()) {
    const end = element.scrollHeight - element.clientHeight;
    const step = Math.max(element.clientHeight * 0.6, end / MOST_STEPS);
    for (let top = 0; top < end; ) {
      top += step;
      element.scrollTo({ top, behavior: 'instant' });
      await calm(deadline);
      noteLooks();
    }
    element.scrollTo({ top: 0, behavior: 'instant' });
  }
}

async function calm(deadline: number): Promise<void> {
  const start = performance.now();
  let hasChanged = false;
  const observer = new MutationObserver(() => {
    hasChanged = true;
  });
  const roots = allRoots();
  for (const root of roots)
    observer.observe(root === doc ? document : root, {
      subtree: true,
      attributes: true,
      childList: true,
      characterData: true,
    });
  for (let isBusy = true; isBusy; ) {
    hasChanged = false;
    await pause(start < deadline ? CALM_MS : 0);
    const waited = performance.now() - start;
    isBusy =
      performance.now() < deadline &&
      ((hasChanged && waited < LONGEST_CHANGE_MS) ||
        (waited < LONGEST_ANIMATION_MS && roots.some((root) => root.getAnimations().some(willEnd))));
  }
  observer.disconnect();
}

function willEnd(animation: Animation): boolean {
  return animation.playState === 'running' && animation.timeline instanceof DocumentTimeline && !isEndless(animation);
}

function isEndless({ effect }: Animation): boolean {
  return effect?.getComputedTiming().iterations === Number.POSITIVE_INFINITY;
}

function noteLooks(): void {
  const animations = new Map<Element, Animation[]>();
  for (const animation of allRoots().flatMap((root) => root.getAnimations())) {
    const { target, pseudoElement } = animation.effect as KeyframeEffect;
    if (target !== null && pseudoElement === null)
      animations.set(target, [...(animations.get(target) ?? []), animation]);
  }
  // An element with no box goes with its parent. What blinks or cycles may be in any state, and so is not compared.
  const note = (
    element: Element,
    outer: { distance: number; isShown: boolean; isSteady: boolean; mayAdd: boolean },
  ): void => {
    const { top, bottom, width, height } = unshadowed(element).getBoundingClientRect();
    const middle = innerHeight / 2;
    const distance = width + height === 0 ? outer.distance : Math.max(top - middle, middle - bottom, 0);
    const known = looks.get(element);
    if (known === undefined && !outer.mayAdd) return;
    const own = animations.get(element) ?? [];
    const isSteady = outer.isSteady && !own.some(isEndless);
    const isShown =
      isVisible(element) || (width + height === 0 && outer.isShown && getComputedStyle(element).display === 'contents');
    const isNearer = known === undefined || (distance < known.distance - 1 && distance <= middle);
    if (isNearer) looks.set(element, lookOf(element, own, distance, isShown && isSteady));
    const inner = { distance, isShown, isSteady, mayAdd: isNearer || height > innerHeight };
    for (const parent of [element, shadowOf(element)])
      for (const child of parent ? [...unshadowed(parent).children] : []) note(child, inner);
  };
  note(doc.documentElement, { distance: 0, isShown: true, isSteady: true, mayAdd: true });
}

function lookOf(element: Element, animations: Animation[], distance: number, isShown: boolean): Look {
  const shadow = shadowOf(element);
  const range = doc.createRange();
  const isLaidOut = (node: Node): boolean => {
    range.selectNodeContents(node);
    return range.getClientRects().length > 0;
  };
  const nodes = isShown ? [...unshadowed(element).childNodes, ...(shadow?.childNodes ?? [])] : [];
  const textOf = (node: Node): string =>
    node instanceof Text
      ? node.data.trim() === '' || isLaidOut(node)
        ? node.data
        : ' '
      : node instanceof Element
        ? ' '
        : '';
  return {
    distance,
    copy: copyOf(element, animations),
    children: childrenOf(element),
    shadowChildren: shadow && childrenOf(shadow),
    text: nodes.map(textOf).join(''),
    isImage: isShown && element instanceof HTMLImageElement && element.naturalWidth > 1,
  };
}

function childrenOf(parent: Element | ShadowRoot): Look['children'] {
  return [...unshadowed(parent).childNodes].flatMap((node): Look['children'] =>
    node instanceof Element ? [node] : node instanceof Text ? [node.data] : [],
  );
}

/** What `study` has seen. `streams` counts the videos that a script feeds. */
function seen(): { text: string; images: number; streams: number } {
  const all = [...looks.values()];
  const isFed = (media: Element): boolean =>
    isVisible(media) && (media as HTMLMediaElement).currentSrc.startsWith('blob:');
  return {
    text: all
      .map(({ text }) => text)
      .join(' ')
      .replace(/\s+/g, ' ')
      .slice(0, LONGEST_TEXT),
    images: all.filter(({ isImage }) => isImage).length,
    streams: allMatching('video, audio').filter(isFed).length,
  };
}
