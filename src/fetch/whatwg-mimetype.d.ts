declare module 'whatwg-mimetype' {
  export function computedMIMEType(resource: Uint8Array, options: { noSniff: boolean }): { essence: string };
}
