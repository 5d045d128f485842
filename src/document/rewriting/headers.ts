/** The headers of a response that rewriting its body affects. */

/** These describe the origin's bytes, and would be untrue of ours. */
export const OF_THE_ORIGINAL =
  /^(?:content-(?:length|encoding|range|md5|digest)|(?:repr-|unencoded-)?digest|etag|last-modified|accept-ranges|signature(?:-input)?)$/;

/** These may hold digests of inline code, which rewriting renews. */
export const IS_POLICY = /^content-security-policy(?:-report-only)?$/i;
