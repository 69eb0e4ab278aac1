import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { request } from 'node:https';
import { json } from 'node:stream/consumers';

const ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
const REQUEST_LIMIT_MS = 15_000;

export class KubernetesRefusal extends Error {
  override readonly name = 'KubernetesRefusal';

  constructor(
    readonly status: number,
    reason: string,
  ) {
    super(`The Kubernetes API answered ${status}: ${reason}`);
  }
}

/** One request to the core API, as the pod's service account. With a body it is a POST. */
export async function askKubernetes(path: string, body?: object): Promise<unknown> {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = process.env;
  if (!host) throw new Error('This task runs in a pod, and KUBERNETES_SERVICE_HOST is not set.');
  const [token, ca] = await Promise.all([readFile(`${ACCOUNT}/token`, 'utf8'), readFile(`${ACCOUNT}/ca.crt`)]);
  const sent = request({
    host,
    port,
    ca,
    path: `/api/v1/${path}`,
    method: body ? 'POST' : 'GET',
    headers: { Authorization: `Bearer ${token.trim()}`, 'Content-Type': 'application/json' },
    signal: AbortSignal.timeout(REQUEST_LIMIT_MS),
  }).end(body && JSON.stringify(body));
  const [response] = (await once(sent, 'response').catch((cause: unknown) => {
    throw new Error(`The Kubernetes API at ${host} is out of reach`, { cause });
  })) as [IncomingMessage];
  const reply = (await json(response).catch(() => ({}))) as { message?: string };
  const status = response.statusCode ?? 0;
  if (status >= 300) throw new KubernetesRefusal(status, reply.message ?? 'it gave no reason');
  return reply;
}
