/** UDP ports. The first is the standard's (TS 24.379 10.2.1.1), and the others are our choice. */
export const PORTS = {
  callControl: 8809,
  discovery: 8810,
  envelopes: 8811,
  privateSpeech: 8812,
  privateFloor: 8814,
  toNetwork: 8816,
} as const;

export function isMulticast(host: string): boolean {
  return parseInt(host) >> 4 === 0b1110;
}

export function isIPv4(host: string): boolean {
  return /^(\d{1,3}\.){3}\d{1,3}$/.test(host) && octetsOf(host).every((octet) => octet < 256);
}

/** One that a profile may have, written in the one way that sockets report it. 224.0.0.0/24 is for routers. */
export function isGroupAddress(host: string): boolean {
  return isIPv4(host) && isMulticast(host) && octetsOf(host).join('.') === host && !host.startsWith('224.0.0.');
}

export function octetsOf(host: string): number[] {
  return host.split('.').map(Number);
}
