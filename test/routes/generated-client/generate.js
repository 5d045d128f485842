/** Runs openapi-typescript's command. It needs the compiler API of TypeScript 5, which TypeScript 7 does not have. */
import { register } from 'node:module';

const hooks =
  "export const resolve = (name, context, next) => next(name === 'typescript' ? 'typescript-5' : name, context)";
register(`data:text/javascript,${encodeURIComponent(hooks)}`);
await import('../../../node_modules/openapi-typescript/bin/cli.js');
