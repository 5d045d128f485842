/** Which of an archive's responses stands for each URL. */

import { splitFragment } from '../../url/fragment.js';
import type { ArchiveContents, ArchivedResponse } from './reading/contents.js';
import type { Payload } from './reading/payload.js';

export type WholeResponse = ArchivedResponse & { payload: Payload };

const MOST_REDIRECTS = 20;
/** Escaping one of these changes no meaning, and crawlers and browsers disagree on which to escape. */
const MEANS_ITSELF = /[\w.~"'<>[\\\]^`{|} -]/;
const NO_ORIGINAL: Payload = { path: '', size: 0, fault: 'it repeats a record that is not in this archive' };

export class Catalogue {
  private readonly byUrl = new Map<string, WholeResponse>();

  constructor({ responses, otherMethods }: ArchiveContents) {
    const originalOf = originalFinder(responses);
    for (const response of responses) {
      // A link is a GET.
      if (response.ids.some((id) => otherMethods.has(id))) continue;
      const whole = withPayload(response, originalOf);
      const key = keyOf(whole.url);
      const rival = this.byUrl.get(key);
      if (rival === undefined || (rankOf(whole) - rankOf(rival) || whole.date - rival.date) >= 0)
        this.byUrl.set(key, whole);
    }
  }

  responses(): WholeResponse[] {
    return [...this.byUrl.values()];
  }

  /** The response at the end of a URL's redirects, and the fragment that a browser would have there. */
  follow(start: string): { response: WholeResponse; fragment: string | null } | undefined {
    let [url, fragment] = [start, splitFragment(start)[1]];
    for (let hops = 0; hops <= MOST_REDIRECTS; hops += 1) {
      const key = keyOf(url);
      // A browser may go to https with no redirect that a crawler could store.
      const response = this.byUrl.get(key) ?? this.byUrl.get(key.replace(/^http:/, 'https:'));
      if (response?.location === undefined) return response && { response, fragment };
      url = response.location;
      fragment = splitFragment(url)[1] ?? fragment;
    }
    return undefined;
  }
}

export function hasContent({ status }: ArchivedResponse): boolean {
  return (status >= 200 && status <= 299 && status !== 204) || status === 304;
}

/** Content beats a redirect, which may only have set a cookie, and a redirect beats an error. */
function rankOf(response: WholeResponse): number {
  if (hasContent(response)) return response.payload.fault === undefined ? 3 : 2;
  return response.location === undefined ? 0 : 1;
}

function keyOf(address: string): string {
  const url = URL.parse(address);
  if (url === null) return address;
  return (url.origin + url.pathname + url.search).replace(/%([0-9a-f]{2})/gi, (escaped, hex) => {
    const character = String.fromCharCode(Number.parseInt(hex, 16));
    return MEANS_ITSELF.test(character) ? character : escaped.toUpperCase();
  });
}

type OriginalFinder = (revisit: ArchivedResponse) => ArchivedResponse | undefined;

/** A revisit names its original by id, by digest or by URL, and may come before it. */
function originalFinder(responses: ArchivedResponse[]): OriginalFinder {
  const originals = new Map<string | undefined, ArchivedResponse>();
  for (const response of responses) {
    if (response.payload === undefined || response.payload.fault !== undefined) continue;
    for (const name of [response.ids[0], response.digest, hasContent(response) && keyOf(response.url)])
      if (name) originals.set(name, response);
  }
  return ({ repeats, digest, url, status }) =>
    originals.get(repeats?.id) ??
    originals.get(digest) ??
    (digest === undefined || status === 304 ? originals.get(keyOf(repeats?.url ?? url)) : undefined);
}

function withPayload(response: ArchivedResponse, originalOf: OriginalFinder): WholeResponse {
  if (response.payload !== undefined) return response as WholeResponse;
  const original = originalOf(response);
  const head = response.status === 304 && original !== undefined ? original : response;
  return { ...head, url: response.url, date: response.date, payload: original?.payload ?? NO_ORIGINAL };
}
