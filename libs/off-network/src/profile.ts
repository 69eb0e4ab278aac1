import type { CallCodec } from '@mcptt/rtp';
import type { CallPriority } from './priority.js';

/** The version of the profile, and of its file. */
export const PROFILE_FORMAT = 1;
/** The highest hop limit. */
export const MAX_HOPS = 8;

/** What a handset has to know beforehand to work without a network. Keys are in base64. Durations are in seconds. */
export interface Profile {
  format: typeof PROFILE_FORMAT;
  user: string;
  name?: string | undefined;
  domain: string;
  organisation?: string | undefined;
  /** ISO 8601. */
  issuedAt: string;
  /** After it, others no longer accept the certificate. Group calls go on working. */
  expiresAt: string;
  rights: Record<ProfileRight, boolean>;
  privateCalls: {
    /** The only users whom this one may call. Without it, anybody. */
    mayCall?: string[] | undefined;
    /** The other organisations whose users may call this one. */
    acceptsCallsFrom: string[];
    answerMode: 'automatic' | 'manual';
    ringTime: number;
    floorPriority: number;
    priority: CallPriority;
  };
  groups: GroupProfile[];
  /** Absent for a handset that may not be a relay. */
  relay?: RelayProfile | undefined;
  link: LinkProfile;
  /** Without them every packet is plain standard, anybody on the link can read and forge one, and there are no relays. */
  keys?: ProfileKeys | undefined;
}

export const PROFILE_RIGHTS = [
  'privateCall',
  'automaticPrivateCall',
  'manualPrivateCall',
  'receivePrivateCall',
  'emergency',
  'imminentPeril',
  'alert',
  'cancelEmergency',
  'cancelImminentPeril',
  'cancelAlert',
  'broadcast',
] as const;
export type ProfileRight = (typeof PROFILE_RIGHTS)[number];

export interface GroupProfile {
  id: string;
  name?: string | undefined;
  folder?: string | undefined;
  shortcuts: string[];
  /** IPv4 multicast. No other group of the system has the same. */
  address: string;
  /** Of speech. Floor control is two above it, and a broadcast call's pair four above. */
  port: number;
  codec: CallCodec;
  /** This user's, from 1 to 255. */
  floorPriority: number;
  receiveOnly: boolean;
  queueing: boolean;
  talkLimit: number;
  maxDuration?: number | undefined;
  emergencyLimit?: number | undefined;
  priority: CallPriority;
  /** 32 octets, which every member has. Present if the profile has keys. */
  key?: string | undefined;
}

export interface RelayProfile {
  /** It may be a UE-to-network relay. */
  toNetwork: boolean;
  /** It may be a UE-to-UE relay. */
  betweenHandsets: boolean;
  /** Those that it relays. Each is among the profile's `groups`. */
  groups: string[];
  /** Its user may choose others of the profile's groups instead. */
  mayChoose: boolean;
}

/** The same for all handsets of a system. */
export interface LinkProfile {
  /** The IPv4 multicast address of discovery and relays. */
  address: string;
  /** How many UE-to-UE relays a packet may pass. */
  hopLimit: number;
  /** What each of them may add to a packet's way, in milliseconds. The timers grow by it. */
  hopDelayMs: number;
  /** How far two handsets' clocks may be apart. An older packet counts as replayed. */
  clockError: number;
}

export interface ProfileKeys {
  /** 32 octets, which every handset of the system has. It keeps outsiders out of discovery. */
  common: string;
  /** The Ed25519 public key that certificates are checked with. */
  authority: string;
  /** 32 octets of this handset alone, from which its two private keys come. */
  seed: string;
  certificate: string;
}
