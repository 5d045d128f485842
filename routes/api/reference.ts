/** /openapi.json, generated from the route schemas, and /docs to browse it. */
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance } from 'fastify';
import { VERSION } from '../../src/runtime/package.js';
import { withNamedSchemas } from './named-schemas.js';

const DESCRIPTION = `Makes every URL in an HTML document absolute, and changes no other byte.

Errors are RFC 9457 problem documents with a stable \`code\`. A key is needed only if the service has keys.
The same port is also a forward proxy, which OpenAPI cannot describe.`;

/** Comes before the routes, to see them as they are added. */
export async function describeApi(app: FastifyInstance): Promise<void> {
  // The schemas describe. Options are validated by their tables, as they are for the library and the command.
  app.setValidatorCompiler(() => () => true);
  app.setSerializerCompiler(() => (value) => JSON.stringify(value));
  await app.register(swagger, {
    hideUntagged: true,
    convertConstToEnum: false,
    transformObject: (made) => ('openapiObject' in made ? withNamedSchemas(made.openapiObject) : made.swaggerObject),
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'absolutize',
        version: VERSION,
        description: DESCRIPTION,
        license: { name: 'MIT', identifier: 'MIT' },
      },
      components: { securitySchemes: { key: { type: 'http', scheme: 'bearer' } } },
      security: [{ key: [] }, {}],
    },
  });
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    theme: { title: 'absolutize API' },
    uiConfig: { layout: 'BaseLayout' },
    staticCSP: "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
  });
  app.get('/openapi.json', async () => app.swagger());
}
