import { type CallPriority, DISCOVERY_PRIORITY, priorityIn, type Profile } from '@mcptt/off-network';
import type { Urgency } from '@mcptt/requests';
import { type MediaSession, readSdp, urgencyIn } from '@mcptt/signalling';
import { cseqOf, type HostPort, isRequest, parseMessage, parseUri, type SipMessage, unlessMalformed } from '@mcptt/sip';
import { type Clock, Timers } from '@mcptt/time';
import { mcpttInfoOf, sdpOf } from '../signalling/reading.js';

/** Of one handset. Each has two sockets at the relay. */
export const MAX_RELAYED_CALLS = 16;
/** A BYE may overtake the last frames. */
const LINGER_MS = 1000;
/** Longer than any server lets a call ring or wait for bearers. */
const UNANSWERED_MS = 600_000;
const CHANNELS = ['speech', 'floor'] as const;

export type Sender = 'handset' | 'server';

/** Which call a message is about. */
export interface Subject {
  /** Undefined in a private call. */
  group: string | undefined;
  urgency: Urgency | undefined;
}

export interface PassingCall extends Subject {
  /** Whether the server has said which call it is. Until then there is only the handset's word. */
  isConfirmed: boolean;
  state: 'offered' | 'answered' | 'over';
  /** What each has last said in SDP. */
  handset?: MediaSession;
  server?: MediaSession;
}

/** Undefined for a keep-alive, and for what is not well-formed SIP. */
export function sipIn(octets: Uint8Array): SipMessage | undefined {
  const parsed = unlessMalformed(() => parseMessage(octets));
  return parsed?.problem === undefined ? parsed?.message : undefined;
}

/** Undefined if the message names neither a group nor a private call. */
export function subjectOf(message: SipMessage, sender: Sender): Subject | undefined {
  const info = mcpttInfoOf(message);
  const uri = sender === 'handset' ? info.requestUri : info.callingGroup;
  if (info.sessionType === 'private') return { group: undefined, urgency: urgencyIn(info) };
  return uri === undefined ? undefined : { group: parseUri(uri)?.user ?? uri, urgency: urgencyIn(info) };
}

/** The calls of one handset, as its SIP shows them to either end of a tunnel: whose ports are whose, and how urgent. */
export class PassingCalls {
  /** By Call-ID. */
  readonly #calls = new Map<string, PassingCall>();
  readonly #timers: Timers<string>;

  constructor(
    clock: Clock,
    private readonly profile: Profile,
    private readonly onForgotten: () => void = () => undefined,
  ) {
    this.#timers = new Timers(clock);
  }

  /** The handset's, in all of its calls. */
  get ports(): number[] {
    return [...this.#calls.values()].flatMap(({ handset }) => CHANNELS.flatMap((each) => handset?.[each]?.port ?? []));
  }

  get isFull(): boolean {
    return [...this.#calls.values()].filter(({ state }) => state !== 'over').length >= MAX_RELAYED_CALLS;
  }

  of({ headers }: SipMessage): PassingCall | undefined {
    return this.#calls.get(headers.get('Call-ID') ?? '');
  }

  /** The call that has this port of the handset's, and the server's port that belongs to it. */
  at(port: number): { call: PassingCall; server: HostPort } | undefined {
    for (const call of this.#calls.values()) {
      const channel = CHANNELS.find((each) => call.handset?.[each]?.port === port);
      const server = channel && call.server?.[channel];
      if (server) return { call, server: { host: server.host, port: server.port } };
    }
    return undefined;
  }

  /** Takes in a message, and gives the priority that it travels with. */
  note(message: SipMessage | undefined, sender: Sender): CallPriority {
    if (!message) return DISCOVERY_PRIORITY;
    const [id, { method }] = [message.headers.get('Call-ID') ?? '', cseqOf(message)];
    const call = this.#calls.get(id) ?? (method === 'INVITE' && isRequest(message) ? this.#begin(id) : undefined);
    if (!call) return mcpttInfoOf(message).alert ? priorityIn('emergency', DISCOVERY_PRIORITY) : DISCOVERY_PRIORITY;

    const subject = subjectOf(message, sender);
    if (subject && (sender === 'server' || !call.isConfirmed))
      Object.assign(call, { ...subject, urgency: subject.urgency ?? call.urgency, isConfirmed: sender === 'server' });
    const sdp = sdpOf(message);
    const media = sdp === '' ? undefined : unlessMalformed(() => readSdp(sdp));
    if (media) call[sender] = media;

    const status = method === 'INVITE' && !isRequest(message) && call.state === 'offered' ? message.status : 0;
    if (call.state !== 'over' && (method === 'BYE' || status >= 300)) {
      call.state = 'over';
      this.#timers.start(id, LINGER_MS, () => this.#forget(id));
    } else if (status >= 200) {
      call.state = 'answered';
      this.#timers.stop(id);
    }
    // A request for an emergency does not wait at the rank of the call as it was.
    return this.priorityOf({ ...call, urgency: subject?.urgency ?? call.urgency });
  }

  priorityOf({ group, urgency = 'normal' }: Subject): CallPriority {
    const { groups, privateCalls } = this.profile;
    return priorityIn(urgency, (groups.find(({ id }) => id === group) ?? privateCalls).priority);
  }

  close(): void {
    this.#timers.stopAll();
    this.#calls.clear();
  }

  #begin(id: string): PassingCall | undefined {
    if (this.isFull) return undefined;
    const over = this.#calls.size >= MAX_RELAYED_CALLS && [...this.#calls].find(([, { state }]) => state === 'over');
    if (over) this.#forget(over[0]);
    const call: PassingCall = { group: undefined, urgency: undefined, isConfirmed: false, state: 'offered' };
    this.#calls.set(id, call);
    this.#timers.start(id, UNANSWERED_MS, () => this.#forget(id));
    return call;
  }

  #forget(id: string): void {
    this.#timers.stop(id);
    this.#calls.delete(id);
    this.onForgotten();
  }
}
