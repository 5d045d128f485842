/**
 * Moves each schema that has a title to the reference's components. Fastify's own shared schemas would have to be
 * registered apart from the routes that use them, and under ids that OpenAPI does not keep.
 */

import { isDeepStrictEqual } from 'node:util';
import type { Schema } from './json-schema.js';

export function withNamedSchemas<Api extends { paths?: object; components?: object }>(api: Api): Api {
  const schemas: Record<string, Schema> = {};
  const paths = JSON.parse(JSON.stringify(api.paths), (_key, value) => {
    // An example of a problem has a title too.
    if (typeof value?.title !== 'string' || 'detail' in value) return value;
    // What one use says of the schema stays with that use.
    const { title, description, examples, ...schema } = value;
    schemas[title] ??= schema;
    if (!isDeepStrictEqual(schemas[title], schema)) throw new Error(`Two schemas have the name ${title}.`);
    return { $ref: `#/components/schemas/${title}`, description, examples };
  });
  return { ...api, paths, components: { ...api.components, schemas } };
}
