/**
 * Runs in Chromium: parses a document before and after rewriting with DOMParser, which loads nothing, and walks
 * both trees in step. It shares no code with the product. It is a string, so that no transpiler touches it.
 */
const COMPARE_IN_BROWSER = String.raw`([before, after]) => {
  const WHOLE = {
    href: '*', src: '*', poster: '*', 'xlink:href': '*', action: 'form', formaction: 'button,input',
    cite: 'q,blockquote,ins,del', background: 'body,table,tr,td,th', longdesc: 'img,iframe,frame', data: 'object',
    manifest: 'html', lowsrc: 'img', codebase: 'object,applet,embed', profile: 'head',
    content: 'meta:is([property],[name])',
  };
  const CSS_URL = /url\("((?:[^"\\]|\\.)*)"\)/g;
  const [input, output] = [before, after].map((html) => new DOMParser().parseFromString(html, 'text/html'));
  const result = { relative: 0, faults: [] };
  const fault = (what, was, is) => result.faults.push(what + ': ' + JSON.stringify([was, is]).slice(0, 300));

  const compareUrl = (what, was, is, staysLocal, base = input.baseURI) => {
    const url = URL.parse(was, base)?.href;
    const stays = url === undefined || url === URL.parse(was)?.href || (staysLocal && /^\s*(#|$)/.test(was));
    if (!stays) result.relative += 1;
    if (is !== (stays ? was : url)) fault(what, was, is);
  };
  const compareLists = (what, was, is) => {
    if (was.length !== is.length) fault(what, was, is);
    else was.forEach((url, index) => compareUrl(what, url, is[index], true));
  };
  const compareCss = (what, ...texts) => {
    const [was, is] = texts.map((text) => {
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(text);
      return [...sheet.cssRules].filter((rule) => !(rule instanceof CSSNamespaceRule)).map((rule) => rule.cssText).join();
    });
    compareLists(what, ...[was, is].map((css) => [...css.matchAll(CSS_URL)].map((match) => match[1].replace(/\\(\W)/g, '$1'))));
  };
  const candidates = (srcset) => [...srcset.matchAll(/([^\s,](?:\S*[^\s,])?)(?:,+(?=\s|$)|\s[^,]*|$)/g)].map((match) => match[1]);

  const compareAttribute = (element, name, was, is) => {
    const what = element.localName + ' ' + name;
    const isSocial = /^(og:(url|image|video|audio)(:(secure_)?url)?|twitter:(url|image(:src)?|player)|msapplication-(tileimage|starturl|config|.*logo))$/i;
    const holdsUrl = name !== 'content' || (was !== 'none' && ['property', 'name'].some((key) => isSocial.test(element.getAttribute(key))));
    if (WHOLE[name] && element.matches(WHOLE[name]) && holdsUrl) {
      const isHyperlink = name.endsWith('href') && element.matches('a,area,base');
      const staysLocal = !isHyperlink && (element instanceof SVGElement || was.trim() === '');
      compareUrl(what, was, is, staysLocal, element.localName === 'base' ? location.href : undefined);
    } else if (name === 'srcset' || name === 'imagesrcset') compareLists(what, candidates(was), candidates(is));
    else if (name === 'style') compareCss(what, 'a{' + was + '}', 'a{' + is + '}');
    else if (name === 'content' && element.httpEquiv?.toLowerCase() === 'refresh') {
      compareLists(what, ...[was, is].map((value) => value.match(/url='?([^']*)/i)?.slice(1) ?? []));
    } else if (was !== is) fault(what, was, is);
  };

  const compareJsonLd = (...texts) => {
    const [was, is] = texts.map((text) => text.split(/("(?:[^"\\]|\\.)*")/));
    if (was.length !== is.length) return fault('JSON-LD', ...texts);
    was.forEach((token, index) => token === is[index] || compareUrl('JSON-LD', JSON.parse(token), JSON.parse(is[index]), false));
  };

  const compareNodes = (was, is) => {
    if (was.nodeName !== is.nodeName || was.childNodes.length !== is.childNodes.length) return fault('tree', was.nodeName, is.nodeName);
    if (was.localName === 'style') return compareCss('style', was.textContent, is.textContent);
    if (was.type === 'application/ld+json') return compareJsonLd(was.textContent, is.textContent);
    if (was.nodeValue !== is.nodeValue && !/^\s*\[if/.test(was.nodeValue)) fault('text', was.nodeValue, is.nodeValue);
    if (was.attributes?.length !== is.attributes?.length) return fault('attributes', was.nodeName, is.nodeName);
    for (const { name, value } of was.attributes ?? []) compareAttribute(was, name, value, is.getAttribute(name));
    if (was instanceof HTMLTemplateElement) compareNodes(was.content, is.content);
    was.childNodes.forEach((child, index) => compareNodes(child, is.childNodes[index]));
  };
  compareNodes(input, output);
  return result;
}`;

export const PAGE_URL = 'https://example.org/news/2020/story.html?from=home';

/** A function that compares two documents in a blank page at PAGE_URL. No request leaves the browser. */
export async function comparer(browser) {
  const page = await browser.newPage();
  await page.route('**', (route) =>
    route.request().url() === PAGE_URL
      ? route.fulfill({ contentType: 'text/html;charset=utf-8', body: '' })
      : route.abort(),
  );
  await page.goto(PAGE_URL);
  const compare = await page.evaluateHandle(COMPARE_IN_BROWSER);
  return (before, after) => compare.evaluate((run, documents) => run(documents), [before, after]);
}
