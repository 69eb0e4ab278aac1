import { BlockList, isIP } from 'node:net';

/** The proxies whose word is taken on who a client is, and where: the trust domain of RFC 3325. */
export class TrustedPeers {
  readonly #networks = new BlockList();

  /** @param list addresses and CIDRs, separated by commas */
  constructor(list = '') {
    for (const entry of entriesOf(list)) {
      const network = parseNetwork(entry);
      if (network) this.#networks.addSubnet(network.address, network.prefix, familyOf(network.address));
    }
  }

  static isList(list: string): boolean {
    return entriesOf(list).every(parseNetwork);
  }

  has(address: string): boolean {
    return this.#networks.check(address, familyOf(address));
  }
}

function entriesOf(list: string): string[] {
  return list
    .split(',')
    .map((entry) => entry.trim())
    .filter(Boolean);
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

function parseNetwork(entry: string): { address: string; prefix: number } | undefined {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
  const bits = familyOf(address) === 'ipv6' ? 128 : 32;
  return isIP(address) && Number(prefix ?? bits) <= bits ? { address, prefix: Number(prefix ?? bits) } : undefined;
}
