/** Small builders for the JSON Schema in route schemas. */
import { defaultOf, type OptionSpec, type OptionTable } from '../../src/option-table.js';

export type Schema = Record<string, unknown>;

export const STRING = { type: 'string' };
export const INTEGER = { type: 'integer' };
export const BOOLEAN = { type: 'boolean' };
export const BYTES = { type: 'string', format: 'binary' };

export function object(required: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema {
  return {
    type: 'object',
    properties: { ...required, ...optional },
    required: Object.keys(required),
    additionalProperties: false,
  };
}

export function arrayOf(items: Schema): Schema {
  return { type: 'array', items };
}

export function oneOf(values: readonly string[]): Schema {
  return { type: 'string', enum: [...values] };
}

export function orNull(schema: Schema): Schema {
  return {
    ...schema,
    type: [schema.type, 'null'],
    ...(Array.isArray(schema.enum) && { enum: [...schema.enum, null] }),
  };
}

/** The reference lists it once under this name, and refers to that wherever it is used. */
export function named(title: string, schema: Schema): Schema {
  return { ...schema, title };
}

export function described(description: string, schema: Schema): Schema {
  return { ...schema, description };
}

export function json(description: string, schema: Schema, example: unknown): { description: string; content: Schema } {
  return { description, content: { 'application/json': { schema: { ...schema, examples: [example] } } } };
}

/** The options of a table as properties. In a query or a header, a list is one comma-separated string. */
export function optionSchemas(table: OptionTable, place: 'text' | 'json'): Record<string, Schema> {
  return Object.fromEntries(
    Object.entries(table).map(([name, spec]) => [
      name,
      { ...optionSchema(spec, place), description: spec.description },
    ]),
  );
}

/** The schema of a query string. On a GET, `url` is what to fetch, and so is required. */
export function query(table: OptionTable, required: string[] = []): Schema {
  const properties = optionSchemas(table, 'text');
  properties.url = { ...properties.url, examples: ['https://example.org/a/b.html'] };
  return { type: 'object', properties, required };
}

function optionSchema(spec: OptionSpec, place: 'text' | 'json'): Schema {
  switch (spec.type) {
    case 'text':
      return STRING;
    case 'list':
      return place === 'text' ? STRING : { anyOf: [arrayOf(spec.values ? oneOf(spec.values) : STRING), STRING] };
    case 'choice':
      return { ...oneOf(spec.values), default: defaultOf(spec) };
    case 'boolean':
      return { ...BOOLEAN, default: spec.default };
    case 'integer':
      return { ...INTEGER, default: spec.default, minimum: spec.minimum };
  }
}
