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

export function octetsOf(host: string): number[] {
  return host.split('.').map(Number);
}
