/** What a program can depend on, as flat lists of names. */

export function surfaceOfHelp(help) {
  const options = [...help.matchAll(/^(?:Common o|O)ptions:\n([\s\S]*?)(?:\n\n|$(?![\s\S]))/gm)]
    .map(([, group]) => group)
    .join('\n');
  return options.split(/\n(?= {2}-)/).flatMap((entry) => {
    const names = /^ {2}(-[\w, -]*?\w)(?: <| {2}|$)/m.exec(entry)[1].split(', ');
    const choices = /\(choices: (.*?)(?:, default|\))/.exec(entry.replace(/\s+/g, ' '))?.[1].match(/[\w-]+/g) ?? [];
    return [...names, ...choices.map((choice) => `${names.at(-1)}=${choice}`)];
  });
}

/** An OpenAPI document with each named schema put where it is used. */
export function dereferenced(api) {
  const inline = (value) =>
    JSON.parse(JSON.stringify(value), (_key, part) => {
      if (part?.$ref === undefined) return part;
      const { $ref, ...rest } = part;
      return { ...inline(api.components.schemas[$ref.split('/').at(-1)]), ...rest };
    });
  return inline(api);
}

function fieldsOf(schema, path) {
  const inner = [schema.items ?? [], schema.anyOf ?? []].flat().flatMap((part) => fieldsOf(part, path));
  const values = (schema.enum ?? []).map((value) => `${path}=${value}`);
  const fields = Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
    `${path}.${name}`,
    ...fieldsOf(field, `${path}.${name}`),
  ]);
  return [...inner, ...values, ...fields];
}

const contentOf = (content, path) =>
  Object.entries(content ?? {}).flatMap(([type, { schema }]) => [
    `${path} ${type}`,
    ...fieldsOf(schema, `${path} ${type.includes('ndjson') ? 'line' : 'json'}`),
  ]);

/** For each operation, one string: its parameters, its body, and the fields and headers of its answer. */
export function surfaceOfApi(api) {
  const operations = Object.entries(dereferenced(api).paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters = [], requestBody, responses }]) => {
      const { content, headers = {} } = responses[200] ?? responses[202] ?? responses.default;
      const names = [
        ...parameters.flatMap(({ name, in: place, schema }) => [`${place} ${name}`, ...fieldsOf(schema, name)]),
        ...contentOf(requestBody?.content, 'body'),
        ...contentOf(content, 'answer'),
        ...Object.keys(headers).map((name) => `answer ${name}`),
      ];
      return [`${method.toUpperCase()} ${path}`, [...new Set(names)].join('; ')];
    }),
  );
  return Object.fromEntries(operations);
}
