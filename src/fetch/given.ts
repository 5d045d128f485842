/** The headers and cookies that a command's flags or a call's options give. */

import { readFile } from 'node:fs/promises';
import { fileError } from '../runtime/files.js';
import { parseCookieFile } from './cookie-file.js';
import { type Given, readRequestHeaders } from './identity.js';

export async function readGiven({
  requestHeaders,
  cookies,
}: {
  requestHeaders?: unknown;
  cookies?: string;
}): Promise<Given> {
  const headers = readRequestHeaders(requestHeaders);
  if (cookies === undefined) return { headers };
  const text = await readFile(cookies, 'latin1').catch((error) => Promise.reject(fileError('read', cookies, error)));
  return { headers, cookies: parseCookieFile(text, cookies) };
}
