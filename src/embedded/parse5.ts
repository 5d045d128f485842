/** parse5's tree builder. Its tokenizer is left out, as we have our own: of that, only `state` and `inForeignNode` exist. */
export { html, InsertionMode, Parser, Token, TokenizerMode, type TreeAdapter, type TreeAdapterTypeMap } from 'parse5';
