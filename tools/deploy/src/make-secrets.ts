import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { askKubernetes, KubernetesRefusal } from './kubernetes-api.js';

const KEYS = ['admin-token', 'token-secret', 'nats-password', 'redis-password'];

type Secrets = [key: string, value: string][];

/**
 * Stores new random secrets, unless there are some already.
 *
 * @param place `secret/NAMESPACE/NAME`, or a file of settings
 * @returns what it did, as a sentence
 */
export async function makeSecrets(place: string): Promise<string> {
  const secrets: Secrets = KEYS.map((key) => [key, randomBytes(32).toString('hex')]);
  const [, namespace, name] = /^secret\/([^/]+)\/([^/]+)$/.exec(place) ?? [];
  const isNew = await (namespace && name ? createSecret(namespace, name, secrets) : createFile(place, secrets));
  return isNew ? `${place} has been made.` : `${place} exists, and is left as it is.`;
}

/** It never looks first, so it needs no right to read a Secret. */
async function createSecret(namespace: string, name: string, secrets: Secrets): Promise<boolean> {
  try {
    await askKubernetes(`namespaces/${namespace}/secrets`, {
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name, labels: { 'app.kubernetes.io/name': 'mcptt' } },
      stringData: Object.fromEntries(secrets),
    });
    return true;
  } catch (error) {
    if (error instanceof KubernetesRefusal && error.status === 409) return false;
    throw error;
  }
}

/** Readable by all, since the containers that share the volume run as different users. */
async function createFile(path: string, secrets: Secrets): Promise<boolean> {
  if (existsSync(path)) return false;
  const lines = secrets.map(([key, value]) => `MCPTT_${key.toUpperCase().replace('-', '_')}=${value}\n`);
  await writeFile(`${path}.new`, lines.join(''), { mode: 0o644, flush: true });
  await rename(`${path}.new`, path);
  return true;
}
