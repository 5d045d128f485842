/** The page as HTML, with the state that scripts keep outside the markup. It is built from copies, in a document that runs and loads nothing. */
// biome-ignore-all lint/correctness/noUnusedVariables: they are called from outside

/** Stands for srcdoc until the page is written out, as Trusted Types may forbid setting that. */
const SHOWN_HTML = 'data-absolutize-srcdoc';

const inert = unshadowed(doc.implementation.createHTMLDocument());
const framed = new WeakMap<Element, string>();

function setFramed(frame: Element, html: string): void {
  framed.set(frame, html);
}

function snapshot(): string {
  const written = new Set<Element>();
  const append = (parent: ParentNode, children: Look['children']): void => {
    for (const child of children)
      if (typeof child === 'string' || !written.has(child))
        Element.prototype.append.call(parent, typeof child === 'string' ? child : write(child));
  };
  const write = (element: Element): Element => {
    written.add(element);
    if (element instanceof HTMLStyleElement || element instanceof HTMLLinkElement) return sheetOf(element);
    const look = looks.get(element);
    const copy = look?.copy ?? copyOf(element, []);
    const shadow = shadowOf(element);
    if (shadow !== undefined) {
      const holder = inert.createElement('template');
      holder.setAttribute('shadowrootmode', 'open');
      holder.content.append(
        ...fullerOf(look?.shadowChildren, childrenOf(shadow)).map((child) =>
          typeof child === 'string' ? child : write(child),
        ),
        ...[...shadow.adoptedStyleSheets].map(styleOf),
      );
      copy.append(holder);
    }
    const html = element instanceof HTMLIFrameElement ? framed.get(element) : undefined;
    if (html !== undefined) {
      copy.removeAttribute('srcdoc');
      copy.setAttribute(SHOWN_HTML, html);
    }
    if (element === doc.head) copy.append(Object.assign(inert.createElement('base'), { href: doc.baseURI }));
    if (!(element instanceof HTMLTextAreaElement)) append(copy, fullerOf(look?.children, childrenOf(element)));
    if (element === doc.body) copy.append(...[...doc.adoptedStyleSheets].map(styleOf));
    return copy;
  };
  const html = write(doc.documentElement).outerHTML.replaceAll(` ${SHOWN_HTML}="`, ' srcdoc="');
  return `${doc.compatMode === 'BackCompat' ? '' : '<!doctype html>'}${html}`;
}

/** The children that an element had in view, unless it has only gained some since. */
function fullerOf(then: Look['children'] | undefined, now: Look['children']): Look['children'] {
  const present = new Set(now);
  return then === undefined || (now.length > then.length && then.every((child) => present.has(child))) ? now : then;
}

function copyOf(element: Element, animations: Animation[]): Element {
  const copy = inert.importNode(element, element instanceof HTMLTemplateElement);
  const { setAttribute, getAttribute } = Element.prototype;
  const styles = animations.flatMap((animation) => stylesOf(animation, element));
  if (!Element.prototype.matches.call(element, ':defined')) setAttribute.call(copy, 'data-absolutize-undefined', '');
  if (element instanceof HTMLInputElement) {
    if (!/^(?:password|file|hidden)$/.test(element.type)) copy.setAttribute('value', element.value);
    copy.toggleAttribute('checked', element.checked);
  } else if (element instanceof HTMLTextAreaElement) {
    copy.textContent = element.value;
  } else if (element instanceof HTMLOptionElement) {
    copy.toggleAttribute('selected', element.selected);
  } else if (element instanceof HTMLCanvasElement) {
    const picture = pictureOf(element, element.width, element.height);
    if (picture !== undefined) styles.push(`background:url(${picture}) 0 0 / 100% 100%`);
    // Without scripts a canvas is laid out as its fallback content.
    const { width, height, display } = getComputedStyle(element);
    styles.push(`width:${width}`, `height:${height}`, `display:${display === 'inline' ? 'inline-block' : display}`);
  } else if (element instanceof HTMLImageElement && element.currentSrc.startsWith('blob:')) {
    copy.setAttribute('src', pictureOf(element, element.naturalWidth, element.naturalHeight) ?? element.src);
  } else if (element instanceof HTMLVideoElement && element.currentSrc.startsWith('blob:')) {
    copy.removeAttribute('src');
    if (element.poster === '')
      copy.setAttribute('poster', pictureOf(element, element.videoWidth, element.videoHeight) ?? '');
  }
  // Only a script can open a popover.
  if (Element.prototype.matches.call(element, ':popover-open')) copy.removeAttribute('popover');
  if (styles.length > 0)
    setAttribute.call(copy, 'style', [getAttribute.call(element, 'style') ?? '', ...styles].join(';'));
  return copy;
}

/** What an animation that a script started holds, or will end at. Those of style sheets run again in the file. */
function stylesOf(animation: Animation, element: Element): string[] {
  if (animation instanceof CSSAnimation || animation instanceof CSSTransition) return [];
  const effect = animation.effect as KeyframeEffect;
  const keyframes = effect.getKeyframes();
  const last = willEnd(animation) ? keyframes.find(({ computedOffset }) => computedOffset === 1) : undefined;
  const names = new Set(
    keyframes.flatMap(Object.keys).filter((name) => !/^(?:offset|computedOffset|easing|composite)$/.test(name)),
  );
  return [...names].map((name) => {
    const property = name.startsWith('--') ? name : name.replace(/[A-Z]/g, '-$&').toLowerCase();
    return `${property}:${last?.[name] ?? getComputedStyle(element).getPropertyValue(property)}`;
  });
}

function sheetOf(element: HTMLStyleElement | HTMLLinkElement): Element {
  const { sheet, media } = element;
  if (sheet?.disabled) return inert.createElement('style');
  const isChanged =
    sheet !== null &&
    (element instanceof HTMLLinkElement
      ? element.href.startsWith('blob:')
      : differsFromText(sheet, element.textContent));
  return isChanged ? Object.assign(styleOf(sheet), { media }) : inert.importNode(element, true);
}

/** The text is kept where it still holds, as rules that are written out lose a shorthand that has a var() in it. */
function differsFromText(sheet: CSSStyleSheet, text: string): boolean {
  const fresh = new CSSStyleSheet();
  fresh.replaceSync(text);
  const ownRules = ({ cssRules }: CSSStyleSheet): string =>
    [...cssRules].map((rule) => (rule instanceof CSSImportRule ? '' : rule.cssText)).join('');
  return ownRules(fresh) !== ownRules(sheet);
}

function styleOf({ cssRules }: CSSStyleSheet): HTMLStyleElement {
  const textContent = [...cssRules].map(({ cssText }) => cssText.replaceAll('</', '<\\/')).join('\n');
  return Object.assign(inert.createElement('style'), { textContent });
}

/** Undefined for one that is empty, or that another origin has painted on. */
function pictureOf(source: CanvasImageSource, width: number, height: number): string | undefined {
  try {
    const canvas = Object.assign(doc.createElement('canvas'), { width, height });
    canvas.getContext('2d')?.drawImage(source, 0, 0);
    return canvas.toDataURL();
  } catch {
    return undefined;
  }
}
