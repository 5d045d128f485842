/** What one document, a page or a frame, needs: from its own text and from that of its sheets and scripts. No I/O. */

import type { LoadedLink, Loads } from '../../document/loads.js';
import { refreshIn } from '../../document/survey.js';
import type { ScriptUrl } from '../../document/syntax/javascript.js';
import { hrefKind } from '../../document/syntax/markup/places.js';
import { destinationOf, type Purpose } from '../../fetch/browser-headers.js';
import { parseLinkHeader } from '../../fetch/link-header.js';
import { splitFragment } from '../../url/fragment.js';
import { ImportMap } from '../../url/import-map.js';
import { escapeHeaderBytes } from '../../url/percent-encoding.js';
import type { ParsedResponse, Use } from './parse-response.js';

export interface Requisite {
  url: string;
  use: Use;
  purpose: Required<Purpose>;
  /** `if-present`: a browser may never ask for it, so a 4xx is no failure. `incidental`: nothing is. */
  need: 'required' | 'if-present' | 'incidental';
  /** It serves only scripts or later pages, so a page without scripts shows the same without it. */
  isUnseen?: boolean;
}

/** A relative URL in a custom property, with the places that it may lead to, the likeliest first. */
export interface VariableUrl {
  written: string;
  candidates: Requisite[];
  isUsed: boolean;
}

/** A value passes through so many other properties at most. */
const MOST_ALIASES = 256;

export class DocumentContext {
  /** The requisites that it has been given, each with its use. */
  readonly visited = new Set<string>();
  readonly encoding: string | undefined;
  private readonly base: string;
  private readonly importMap = new ImportMap();
  private readonly sheets: { base: string; variables: Loads['variables'] }[] = [];

  constructor(private readonly document: ParsedResponse) {
    this.base = document.loads?.base ?? document.url;
    this.encoding = document.loads?.encoding;
    for (const json of document.loads?.importMaps ?? []) this.importMap.add(json, this.base);
  }

  ownRequisites(): Requisite[] {
    const { url, link = '' } = this.document;
    const inHeader = parseLinkHeader(link).flatMap(({ target, rel }): LoadedLink[] => {
      const kind = hrefKind('link', rel.join(' '), false);
      const address = URL.parse(escapeHeaderBytes(target), url)?.href;
      return address === undefined ? [] : [{ url: address, kind, element: 'link', attribute: 'href', rel }];
    });
    const mapped = this.importMap.addresses().map((address) => script(address, url, 'if-present'));
    return [...ofLinks(inHeader, url), ...this.requisitesOf(this.document), ...mapped];
  }

  /** What the document itself names, or a sheet or a script that it has loaded. */
  requisitesOf({ url, loads, scriptUrls }: ParsedResponse): Requisite[] {
    if (loads === undefined) return Array.isArray(scriptUrls) ? this.ofScript(scriptUrls, url, url) : [];
    const base = loads.base ?? url;
    this.sheets.push({ base, variables: loads.variables });
    return [...ofLinks(loads.links, url), ...this.ofScript(loads.scriptUrls, base, url)];
  }

  /** Call when all the sheets are in. */
  variableUrls(): VariableUrl[] {
    if (this.sheets.every(({ variables }) => variables.urls.length === 0)) return [];
    const users = grouped(this.sheets.flatMap(({ base, variables }) => variables.used.map((name) => [name, base])));
    const aliases = grouped(this.sheets.flatMap(({ variables }) => variables.aliases));
    const basesUsing = (property: string): string[] => {
      const names = new Set([property]);
      for (const name of names) {
        for (const alias of aliases.get(name)?.slice(0, MOST_ALIASES - names.size) ?? []) names.add(alias);
      }
      return [...names].flatMap((name) => users.get(name) ?? []);
    };
    return this.sheets.flatMap(({ base, variables }) =>
      variables.urls.map(([property, written]) => {
        const using = basesUsing(property);
        // A property that is registered as a URL resolves where it is declared.
        const candidates = [...new Set([...using, base])].flatMap((referrer): Requisite[] => {
          const url = URL.parse(written, referrer)?.href;
          return url ? [{ url, use: 'other', purpose: { destination: 'image', referrer }, need: 'if-present' }] : [];
        });
        return { written, candidates, isUsed: using.length > 0 };
      }),
    );
  }

  private ofScript(urls: ScriptUrl[], base: string, referrer: string): Requisite[] {
    return urls.flatMap(({ written, how }) => {
      const isImport = how === 'import' || how === 'dynamic-import';
      const url = isImport
        ? this.importMap.resolve(written, base)
        : URL.parse(written, how === 'beside-page' ? this.base : base)?.href;
      if (url === undefined) return [];
      const requisite = script(url, referrer, how === 'import' ? 'required' : 'if-present');
      // A sheet or JSON can be imported too.
      const isScript = isImport ? !/\.(?:css|json|wasm)(?:[?#]|$)/.test(url) : /\.m?js(?:[?#]|$)/.test(url);
      return isScript ? requisite : { ...requisite, use: 'other' };
    });
  }
}

/** Where a document refreshes to with no delay, by its header or by a meta element. */
export function refreshOf({ url, loads, refresh }: ParsedResponse): string | undefined {
  return refreshIn(refresh, url) ?? loads?.refresh;
}

/** Browsers ask for it unless the page names an icon. */
export function implicitIcon({ url, loads }: ParsedResponse): Requisite[] {
  if (loads?.links.some(({ rel }) => rel.includes('icon'))) return [];
  const purpose = { destination: 'image', referrer: url } as const;
  return [{ url: new URL('/favicon.ico', url).href, use: 'other', purpose, need: 'incidental', isUnseen: true }];
}

/** The icons that a page declares. No page shows its icon, so it is whole without one. */
export function iconsOf(page: ParsedResponse | undefined): string[] {
  return page?.loads?.links.filter(isIcon).map(({ url }) => splitFragment(url)[0]) ?? [];
}

function isIcon({ element, rel }: LoadedLink): boolean {
  const isOnlyIcon = !rel.includes('stylesheet');
  return element === 'link' && isOnlyIcon && rel.some((word) => /(?:^|-)icon|^apple-touch-/.test(word));
}

/** A playlist that a page's player has asked for. */
export function playlist(url: string, referrer: string): Requisite {
  return { url, use: 'other', purpose: { destination: 'other', referrer }, need: 'required' };
}

function script(url: string, referrer: string, need: Requisite['need']): Requisite {
  return { url, use: 'script', purpose: { destination: 'other', referrer }, need, isUnseen: true };
}

function ofLinks(links: readonly LoadedLink[], referrer: string): Requisite[] {
  // A prefetch is for the next page, not for this one.
  const loaded = links.filter(({ kind, rel }) => kind === 'resource' && rel.join() !== 'prefetch');
  return loaded.map((link) => {
    const use = useOf(link);
    const purpose = { destination: use === 'sheet' ? 'style' : destinationOf(link), referrer } as const;
    const isUnseen = use === 'script' || use === 'manifest';
    return { url: link.url, use, purpose, need: isIcon(link) ? 'if-present' : 'required', isUnseen };
  });
}

function useOf(link: LoadedLink): Use {
  const { element, rel, isImport } = link;
  if (destinationOf(link) === 'frame') return 'document';
  if (isImport || rel.includes('stylesheet')) return 'sheet';
  if (element === 'script' || rel.includes('modulepreload')) return 'script';
  return rel.includes('manifest') ? 'manifest' : 'other';
}

function grouped(pairs: string[][]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const [key, value] of pairs) {
    if (groups.get(key)?.push(value) === undefined) groups.set(key, [value]);
  }
  return groups;
}
