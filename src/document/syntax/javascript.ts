/** The URLs that a script gives as string literals. The script is lexed, never run. */

// On Node it is WebAssembly. Elsewhere it is asm.js, as edge workers and extensions may not compile code.
import { parse } from '#module-lexer';

/** Undefined if the script has a syntax error. */
export function importsOf(text: string): ReturnType<typeof parse>[0] | undefined {
  try {
    return parse(text)[0];
  } catch {
    return undefined;
  }
}

export interface ScriptUrl {
  written: string;
  /** Imports go through the import map. The others resolve against the script's URL, or the page's base. */
  how: 'import' | 'dynamic-import' | 'beside-script' | 'beside-page';
}

const IMPORT_META = -2;
const LITERAL = '(["\'`])([^"\'`\\\\\\n$]{1,2000})\\1';
/** What stands before `import.meta`. Bundlers put an empty string in front of it. */
const NEW_URL = new RegExp(`^new\\s+URL\\(\\s*${LITERAL}\\s*,\\s*(?:(["'\`])\\3\\s*\\+\\s*)?$`);
const LONGEST_NEW_URL = 2100;
const CALL = new RegExp(
  `\\b(?:new\\s{1,9}(?:Shared)?Worker|importScripts|fetch)\\(\\s{0,99}${LITERAL}\\s{0,99}([,)])`,
  'g',
);
/** Only fetches of static files are listed, since any other request could have side effects. */
const PLAIN_FILE = /\.(?:json|wasm|txt|csv|svg|md|html)(?:\?|$)/;

/** Every player has its own way to be given a playlist, so the name alone tells. A bare extension is a test for one. */
const PLAYLIST = /(["'`])([^\s"'`${}]{0,2000}[\w-]\.m3u8(?:\?[^\s"'`$]{1,2000})?)\1/g;

/** Undefined if the script cannot be lexed. */
export function urlsInScript(text: string): ScriptUrl[] | undefined {
  const imports = /\bimport\b|\bexport\b/.test(text) ? importsOf(text) : [];
  if (imports === undefined) return undefined;
  const urls: ScriptUrl[] = [];
  let searched = 0;
  for (const { n: written, s: start, e: end, d: dynamicStart } of imports) {
    if (written !== undefined) urls.push({ written, how: dynamicStart === -1 ? 'import' : 'dynamic-import' });
    if (dynamicStart !== IMPORT_META) continue;
    const before = text.slice(Math.max(start - LONGEST_NEW_URL, searched), start);
    const call = [...before.matchAll(/\bnew\s+URL\(/g)].at(-1);
    const literal = call && text.startsWith('.url', end) ? NEW_URL.exec(before.slice(call.index))?.[2] : undefined;
    // A folder is only a base for other URLs.
    if (literal !== undefined && !/(?:^|\/)\.{0,2}$/.test(literal))
      urls.push({ written: literal, how: 'beside-script' });
    searched = end;
  }
  for (const [call, , written, next] of text.matchAll(CALL)) {
    if (call.startsWith('fetch') && !(next === ')' && PLAIN_FILE.test(written))) continue;
    urls.push({ written, how: call.startsWith('importScripts') ? 'beside-script' : 'beside-page' });
  }
  for (const [, , written] of text.includes('.m3u8') ? text.matchAll(PLAYLIST) : [])
    urls.push({ written: written.replaceAll('\\/', '/').replaceAll('\\u0026', '&'), how: 'beside-page' });
  return urls;
}
