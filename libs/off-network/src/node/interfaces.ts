import type { NetworkInterfaceInfo } from 'node:os';
import { isIPv4, isMulticast } from '../link/ports.js';

/** Its message is one sentence for the user. */
export class SidelinkError extends Error {
  override name = 'SidelinkError';
}

/** The address for the sidelink. One that is given as such need not be listed, as 127.0.0.2 is not. */
export function chooseAddress(wanted: string | undefined, interfaces: NodeJS.Dict<NetworkInterfaceInfo[]>): string {
  if (wanted !== undefined && isIPv4(wanted)) {
    if (parseInt(wanted) !== 0 && !isMulticast(wanted)) return wanted;
    throw new SidelinkError(`${wanted} is not the address of one interface.`);
  }
  const all = Object.entries(interfaces).flatMap(([name, addresses = []]) =>
    addresses.filter(({ family }) => family === 'IPv4').map((address) => ({ name, ...address })),
  );
  const listOf = (some: typeof all): string => some.map(({ name, address }) => `${name} (${address})`).join(', ');
  const candidates = all.filter(({ name, internal }) => (wanted === undefined ? !internal : name === wanted));
  const [first, second] = candidates;
  if (second) throw new SidelinkError(`Choose the interface for off-network calls, of ${listOf(candidates)}.`);
  if (first) return first.address;
  const missing = wanted === undefined ? 'No interface but loopback' : `No interface named "${wanted}"`;
  throw new SidelinkError(`${missing} is up with an IPv4 address. This machine has ${listOf(all) || 'none'}.`);
}
