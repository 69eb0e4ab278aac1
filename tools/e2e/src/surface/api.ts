import { linesOf } from './schemas.js';

/** Much of the API is made of these. Each is given once, as the route that takes it has it. */
const ENTRIES = { Organisation: 'organisations', Area: 'areas', User: 'users', Group: 'groups' };
const JSON_TYPE = 'application/json';

/** The routes of an OpenAPI document, with who may use them and what they take and give. */
export function describeApi({ paths }) {
  const named = Object.entries(ENTRIES).flatMap(([name, kind]) => {
    const { requestBody, responses } = paths[`/v1/${kind}`].post;
    return [
      [`${name}Input`, requestBody.content[JSON_TYPE].schema],
      [name, responses[201].content[JSON_TYPE].schema],
    ];
  });
  const textOf = (schema) => linesOf(schema, '').join();
  const names = new Map(named.map(([name, schema]) => [textOf(schema), name]));
  const nameOf = (part) => names.get(textOf(part));
  const bodies = (content, place) =>
    Object.entries(content).flatMap(([type, { schema = {} }]) =>
      linesOf(schema, type === JSON_TYPE ? place : `${place} ${type}`, nameOf, false),
    );

  const routes = Object.keys(paths)
    .sort()
    .flatMap((path) =>
      Object.entries(paths[path]).map(([method, { parameters, requestBody, responses, ...route }]) => [
        `${method.toUpperCase()} ${path}`,
        `operation ${route.operationId}`,
        ...(route['x-least-role'] ? [`for the role ${route['x-least-role']}`] : []),
        ...(route['x-open-to-organisations'] ? ['open to organisations'] : []),
        ...parameters.flatMap((parameter) =>
          parameter.in === 'path'
            ? []
            : linesOf(parameter.schema, `${parameter.in} ${parameter.name}${parameter.required ? ' (required)' : ''}`),
        ),
        ...bodies(requestBody?.content ?? {}, 'body'),
        ...Object.entries(responses).flatMap(([status, { content }]) => (content ? bodies(content, status) : status)),
      ]),
    );
  return [...routes, ...named.map(([name, schema]) => [name, ...linesOf(schema, '')])];
}
