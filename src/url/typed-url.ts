import { AbsolutizeError, quote } from '../errors.js';
import { textWithoutLogin } from '../login.js';

/** A parser takes "localhost:3000/" and "C:\page.html" for URLs of the schemes "localhost" and "c". Nobody means that. */
export function lacksScheme(typed: string): boolean {
  return /^\s*(?:[\w.-]+:\d+(?:[/?#]|\s*$)|[A-Z]:[/\\]|[a-z]:\\)/.test(typed);
}

export function notAbsolute(typed: string | undefined): AbsolutizeError {
  const got = typed === undefined ? 'but it is missing' : `not ${quote(textWithoutLogin(typed))}`;
  return new AbsolutizeError(
    'invalid-option',
    `The option url must be an absolute URL such as https://example.org/page.html, ${got}.`,
  );
}

/** Whether an argument is meant as a URL and not as a path. */
export function isTypedUrl(typed: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(typed);
}
