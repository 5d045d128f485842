/** The option `siteRoot`: a site under a sub-path, whose own links take "/" for its root. */

import { AbsolutizeError, quote } from '../../errors.js';
import type { Dialect } from '../../url/dialect.js';
import { removeDotSegments } from '../../url/dot-segments.js';
import { lacksScheme } from '../../url/typed-url.js';
import { usableBase } from './layers.js';

/** Wraps a dialect so that a reference that starts with one slash resolves under `siteRoot` and cannot climb out. */
export function withSiteRoot(dialect: Dialect, siteRoot: string | undefined, url: string | undefined): Dialect {
  if (siteRoot === undefined) return dialect;
  const written = /^\/|^\.|:\//.test(siteRoot) && !lacksScheme(siteRoot) ? siteRoot : undefined;
  const root =
    written &&
    usableBase(written.replace(/\/?(?:[?#].*)?$/s, '/'), url ? usableBase(url, null, dialect) : null, dialect);
  if (!root) {
    const message = `The option siteRoot must be an absolute URL such as https://example.org/project/, not ${quote(siteRoot)}.`;
    throw new AbsolutizeError('invalid-option', message);
  }
  const underRoot = dialect.against(root);
  return {
    ...dialect,
    against(base) {
      const usual = dialect.against(base);
      return (reference, encoding) => {
        const [, path, rest] = /^(\/(?![/\\])[^?#]*)(.*)$/s.exec(reference) ?? [];
        return path === undefined
          ? usual(reference, encoding)
          : underRoot(`.${removeDotSegments(path, 'drop')}${rest}`, encoding);
      };
    },
  };
}
