// Stands in for the Kubernetes API: it gets objects and creates Secrets, as far as the caller's rules allow. All that it
// knows is in a file: { objects: { path: object }, rules: { token: [rule] } }.
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';

const [host, port, stateFile, cert, key] = process.argv.slice(2);

async function answer(request) {
  const state = JSON.parse(readFileSync(stateFile, 'utf8'));
  const [, namespace, resource, name] =
    /^\/api\/v1\/(?:namespaces\/([^/]+)\/)?(\w+)(?:\/(.+))?$/.exec(request.url) ?? [];
  const verb = { GET: 'get', POST: 'create' }[request.method];
  const rules = state.rules[request.headers.authorization?.replace('Bearer ', '')];
  if (!rules) return [401, { message: 'Unauthorized' }];
  const allows = (rule) =>
    rule.apiGroups.includes('') &&
    rule.resources.includes(resource) &&
    rule.verbs.includes(verb) &&
    (rule.resourceNames?.includes(name) ?? true) &&
    (rule.namespace ?? namespace) === namespace;
  if (!rules.some(allows)) return [403, { message: `cannot ${verb} resource "${resource}"` }];
  if (verb === 'get')
    return state.objects[request.url] ? [200, state.objects[request.url]] : [404, { message: 'not found' }];

  const object = await json(request);
  const path = `${request.url}/${object.metadata.name}`;
  if (state.objects[path]) return [409, { message: 'already exists' }];
  writeFileSync(stateFile, JSON.stringify({ ...state, objects: { ...state.objects, [path]: object } }));
  return [201, object];
}

createServer({ cert: readFileSync(cert), key: readFileSync(key) }, async (request, response) => {
  const [status, body] = await answer(request);
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
}).listen(Number(port), host, () => console.log('Listening.'));
