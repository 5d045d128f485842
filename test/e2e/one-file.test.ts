/** What a rendered page keeps as one HTML file, and the options that bring its content out. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { findChromium, launchChromium } from '../../bench/viewer.js';
import { archive } from '../../src/web.js';
import { scratch } from '../support/processes.js';
import { send, startService, startSite } from '../support/servers.js';
import { readWacz } from '../support/warc.js';

const settings = { ABSOLUTIZE_BROWSER: findChromium(), ABSOLUTIZE_BROWSER_SANDBOX: 'false' };
const GAP = '<div style="height:1500px"></div>';

const VISIBLE_WORDS = `(function wordsIn(root) {
  return [...root.querySelectorAll('*')].flatMap((element) => [
    element.localName === 'p' && element.checkVisibility({ opacityProperty: true, visibilityProperty: true }) ? element.textContent : [],
    element.shadowRoot ? wordsIn(element.shadowRoot) : [],
  ].flat());
})(document.documentElement)`;

async function saved(pages, options) {
  const site = await startSite(pages);
  const output = join(scratch(), 'a.html');
  const { summary } = await archive(site.origin, { render: true, output, settings, ...options });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(pathToFileURL(output).href);
  return { ...site, summary, words: await page.evaluate(VISIBLE_WORDS) };
}

test('what scripts showed stays visible, and the page is not touched', async () => {
  const { summary, words, paths } = await saved({
    '/s.css': { type: 'text/css', body: ':not(:defined), .watched:not(.in), #fade { opacity: 0 }' },
    '/': `<!doctype html><link rel=stylesheet href=s.css><img name=title><img name=body><img name=querySelectorAll>
      <form><input name=children><input name=childNodes><input name=shadowRoot><p>form</p></form>
      <x-open><p>slotted</p></x-open><x-closed></x-closed><x-never><p>never</p></x-never><p id=fade>faded</p><p id=veil>veil</p>
      ${GAP}<p class=watched>watched</p>${GAP}<div id=mount style="height:50px"></div>${GAP}<canvas></canvas><script>
      for (const mode of ['open', 'closed'])
        customElements.define('x-' + mode, class extends HTMLElement {
          connectedCallback() { this.attachShadow({ mode }).innerHTML = '<p>' + mode + '</p><slot></slot>' } });
      fade.animate({ opacity: [0, 1] }, { duration: 300, fill: 'forwards' });
      veil.animate({ opacity: [1, 0] }, { duration: 300, fill: 'forwards' });
      const watch = (element, act) => new IntersectionObserver((all) => act(all.at(-1).isIntersecting)).observe(element);
      const watched = document.querySelector('.watched');
      watch(watched, (isIn) => watched.classList.toggle('in', isIn));
      watch(mount, (isIn) => { mount.innerHTML = isIn ? '<p>mounted</p>' : '' });
      const isOwn = ({ target }) => target === watched || target === mount;
      onload = () => new MutationObserver((all) => all.every(isOwn) || fetch('/tou' + 'ched'))
        .observe(document, { subtree: true, attributes: true, childList: true })</script>`,
  });
  expect(words).toEqual(['form', 'open', 'slotted', 'closed', 'faded', 'watched', 'mounted']);
  expect(summary).toMatchObject({ failures: [], shortfalls: [] });
  expect(paths()).not.toContain('/touched');
});

test('a file that shows less than the page says so', async () => {
  const { origin } = await startSite({
    '/': `<style>x-a:not(:state(on)) { opacity: 0 }</style><x-a>lost words</x-a><script>
      customElements.define('x-a', class extends HTMLElement { connectedCallback() { this.attachInternals().states.add('on') } })</script>`,
  });
  const { summary } = await archive(origin, { render: true, format: 'html', settings });
  expect(summary.shortfalls).toEqual([{ code: 'differs-from-live', message: expect.stringContaining('"lost words"') }]);
  const { headers } = await send(await startService(settings), `/archive?render=true&format=html&url=${origin}`);
  expect(headers['absolutize-shortfalls']).toBe('differs-from-live');
});

test('click, hide and waitFor', async () => {
  const { summary, words } = await saved(
    {
      '/': `<p class=banner>banner</p><div id=list></div><button id=more>More</button><a id=idle href=elsewhere>Next</a><script>
        const add = (id) => list.append(Object.assign(document.createElement('p'), { id, textContent: id }));
        more.onclick = () => { add('n' + list.children.length); if (list.children.length === 3) { more.remove(); setTimeout(add, 2500, 'late') } }</script>`,
    },
    { click: '#more, #idle', hide: ['.banner', '.none'], waitFor: '#late' },
  );
  expect(words).toEqual(['n0', 'n1', 'n2', 'late']);
  expect(summary).toMatchObject({ complete: true, warnings: [{ message: expect.stringContaining('".none"') }] });
});

test('what never comes is named, and a font that never loads stops nothing', async () => {
  const { origin } = await startSite({
    '/': '<title>T</title><style>@font-face { font-family: f; src: url(f.woff2) } p { font-family: f }</style><p>text',
    '/f.woff2': () => {},
  });
  const options = {
    render: true,
    format: 'wacz',
    settings: {
      ...settings,
      ABSOLUTIZE_ARCHIVE_TIMEOUT_MS: '60000',
      ABSOLUTIZE_FETCH_TIMEOUT_MS: '14000',
      ABSOLUTIZE_CHECK_RETRIES: '0',
    },
  };
  await expect(archive(origin, { ...options, render: false, click: 'a' })).rejects.toThrow('needs the option render');
  const { summary, output } = await archive(origin, { ...options, waitFor: '#never' });
  expect((await readWacz(output)).pages).toMatchObject([{ title: 'T', text: 'text' }]);
  expect(summary.shortfalls).toMatchObject([{ code: 'missing-content' }]);
  expect(summary.failures.map(({ url }) => url)).toEqual([`${origin}/f.woff2`]);
});

test('a selector that is none is an error', async () => {
  const { origin } = await startSite({ '/': '<p>' });
  await expect(archive(origin, { render: true, hide: 'p[', settings })).rejects.toThrow('no CSS selector');
});
