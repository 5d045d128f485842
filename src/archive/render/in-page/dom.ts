/**
 * Reading a rendered page from inside. The files of this folder are plain scripts with one scope, which page-script.ts
 * joins. They leave nothing in the page that its own scripts can find.
 */
// biome-ignore-all lint/correctness/noUnusedVariables: the other files use them

/** The `name` of an element hides the member of that name on its document and on its form, as in <img name="title">. */
function unshadowed<Target extends Node>(node: Target): Target {
  if (!(node instanceof Document || node instanceof HTMLFormElement)) return node;
  return new Proxy(node, {
    get(target, key) {
      const member = Reflect.get(Object.getPrototypeOf(target), key, target);
      return typeof member === 'function' ? member.bind(target) : member;
    },
  });
}

const doc = unshadowed(document);
const closedRoots = new WeakMap<Element, ShadowRoot>();

/** No script can reach a closed shadow root, so the debugger sends each with an event of a type that the page cannot know. */
function takeClosedRoots(type: string): void {
  addEventListener(type, (event) => {
    const root = (event as CustomEvent<ShadowRoot>).detail;
    closedRoots.set(root.host, root);
  });
}

function shadowOf(element: Element): ShadowRoot | undefined {
  return unshadowed(element).shadowRoot ?? closedRoots.get(element);
}

/** The document and all its shadow trees. */
function allRoots(root: Document | ShadowRoot = doc): (Document | ShadowRoot)[] {
  const inner = [...root.querySelectorAll('*')].flatMap((element) => shadowOf(element) ?? []);
  return [root, ...inner.flatMap((shadow) => allRoots(shadow))];
}

function allMatching(selector: string): Element[] {
  return allRoots().flatMap((root) => [...root.querySelectorAll(selector)]);
}

function isVisible(element: Element): boolean {
  return unshadowed(element).checkVisibility({ opacityProperty: true, visibilityProperty: true });
}

/** The document, and each large part that scrolls by itself. */
function scrollers(): Element[] {
  const inner = allMatching(':not(html)')
    .filter(({ clientHeight, scrollHeight }) => clientHeight > innerHeight / 3 && scrollHeight > clientHeight)
    .filter((element) => /auto|scroll/.test(getComputedStyle(element).overflowY));
  return [doc.scrollingElement ?? doc.documentElement, ...inner.slice(0, 4)];
}

function scrollBack(): void {
  for (const element of scrollers()) element.scrollTo({ top: 0, behavior: 'instant' });
}

/** Also waits for a frame to be drawn, unless the browser draws none here. */
function pause(milliseconds: number): Promise<unknown> {
  return new Promise((resolve) =>
    setTimeout(() => {
      requestAnimationFrame(resolve);
      setTimeout(resolve, 500);
    }, milliseconds),
  );
}
