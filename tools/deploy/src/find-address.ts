import { lookup } from 'node:dns/promises';
import { writeFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { askKubernetes } from './kubernetes-api.js';

const ANNOTATION = 'mcptt/public-address';
const POLL_MS = 2000;

export interface NodeOrService {
  metadata: { annotations?: Record<string, string> };
  status?: {
    addresses?: { type: string; address: string }[];
    loadBalancer?: { ingress?: { ip?: string; hostname?: string }[] };
  };
}

/**
 * Writes the address at which handsets reach a node or a load balancer into a file of settings. A new load balancer
 * takes minutes to get one, so it waits for as long as that takes.
 *
 * @param object `node/NAME` or `service/NAMESPACE/NAME`
 */
export async function findAddress(object: string, file: string, say: (line: string) => void): Promise<void> {
  const path = pathOf(object);
  for (let attempt = 0; ; attempt++) {
    const host = publicHostOf((await askKubernetes(path)) as NodeOrService);
    // SDP has no room for a name, and a new one takes a while to resolve.
    const found = host === undefined ? undefined : await lookup(host, { order: 'ipv4first' }).catch(() => undefined);
    if (found) {
      await writeFile(file, `MCPTT_ADVERTISED_HOST=${found.address}\n`);
      return say(`${object} is reached at ${found.address}.`);
    }
    if (attempt === 0) say(`Waiting until ${object} has a public address, or the annotation ${ANNOTATION}.`);
    await sleep(POLL_MS);
  }
}

function pathOf(object: string): string {
  const [kind, first, second] = object.split('/');
  if (kind === 'node' && first) return `nodes/${first}`;
  if (kind === 'service' && first && second) return `namespaces/${first}/services/${second}`;
  throw new Error(`"${object}" is neither node/NAME nor service/NAMESPACE/NAME.`);
}

export function publicHostOf({ metadata, status }: NodeOrService): string | undefined {
  const [balancer] = status?.loadBalancer?.ingress ?? [];
  const external = status?.addresses?.find(({ type }) => type === 'ExternalIP');
  return metadata.annotations?.[ANNOTATION] ?? external?.address ?? balancer?.ip ?? balancer?.hostname;
}
