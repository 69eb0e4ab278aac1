// What the gateway needs from whatever carries its broadcasts.

export interface BearerSpec {
  /** The IPv4 multicast address of its packets. */
  address: string;
  serviceAreas: number[];
  qci: number;
  /** Guaranteed, in bits a second. */
  bitRate: number;
  arp: { level: number; mayPreempt: boolean; preemptable: boolean };
}

/** A bearer at a BM-SC. */
export interface Flow {
  /** The flow identifier, in hexadecimal. */
  id: string;
  /** Where MB2-U goes. */
  host: string;
  port: number;
  /** The BM-SC's, when it started the bearer. */
  restartCounter?: number;
}

/** Enough for another replica to take a bearer over. It is kept in Redis. */
export interface BearerHandle {
  /** 12 hexadecimal digits. */
  tmgi: string;
  /** Only over MB2. */
  flow?: Flow;
}

export interface Bearer {
  readonly handle: BearerHandle;
  /** One UDP packet to this port of the bearer's address. It never throws. */
  send(port: number, payload: Uint8Array): void;
  /** Only the service areas and the ARP can change. */
  update(spec: BearerSpec): Promise<void>;
  /** Stops the bearer and gives its TMGI back. It never rejects. */
  close(): Promise<void>;
  /** Stops looking after it, and leaves it running for its next owner. */
  letGo(): void;
}

export const FAULT_CAUSES = [
  'not-configured',
  'unreachable',
  'timeout',
  'refused',
  'malformed',
  'overloaded',
  'restarted',
  'terminated',
  'expired',
] as const;
export type FaultCause = (typeof FAULT_CAUSES)[number];

/** `cause` is a metric's label. The message is a sentence for the log. */
export class BearerError extends Error {
  override readonly name = 'BearerError';

  constructor(
    override readonly cause: FaultCause,
    message: string,
  ) {
    super(message);
  }
}

export interface BearerNetwork {
  /**
   * Resolves once packets can be sent, and rejects with a `BearerError`. With `kept`, it takes that bearer over if it is
   * still there, and otherwise starts another. `onLost` is called at most once, and never after `close` or `letGo`.
   */
  open(spec: BearerSpec, kept: BearerHandle | undefined, onLost: (error: BearerError) => void): Promise<Bearer>;
}
