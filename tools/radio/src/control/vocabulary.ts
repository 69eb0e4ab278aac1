import type { EtherCounters } from '../ether/ether.js';

export const FAULTS = ['none', 'down', 'refuse', 'nonsense', 'silent'] as const;
/** How the BM-SC misbehaves. */
export type Fault = (typeof FAULTS)[number];

/** What one inner UDP port of one bearer has carried. A packet counts once, however many areas broadcast it. */
export interface Tally {
  tmgi: string;
  port: number;
  packets: number;
  /** With the inner IP and UDP headers, which are 28 octets a packet. */
  octets: number;
}

export interface SidelinkState {
  handsets: { name: string; address: string }[];
  counters: EtherCounters;
}

/** Since the emulator's process started. */
export interface Counters {
  traffic: Tally[];
  /** Packets on MB2-U that were not UDP in IPv4. */
  malformed: number;
  /** Packets that a scheduling period had no room for. */
  overflowed: number;
  /** The processes of handsets that are listening now. */
  subscribers: number;
}
