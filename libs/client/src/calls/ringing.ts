import type { Urgency } from '@mcptt/requests';
import { refusalResponse } from '@mcptt/signalling';
import type { ServerTransaction } from '@mcptt/sip';
import type { Cancel } from '@mcptt/time';
import type { CallInfo } from '../call/call-info.js';
import type { Call } from '../call/call.js';
import { McpttError } from '../errors.js';
import type { Connection } from '../signalling/connection.js';

/** The server gives up long before this. It is for a CANCEL that never comes. */
export const RING_LIMIT_MS = 600_000;

/** `cancelled` is the server's doing: the caller gave up, time ran out, or another device has answered. */
export type RingingEnd = 'accepted' | 'rejected' | 'cancelled' | 'failed';

/** A private call that waits for the user's answer. */
export interface Ringing {
  readonly caller: string;
  readonly urgency: Urgency;
  readonly duplex: boolean;
  /** Resolves when the ringing should stop. */
  readonly ended: Promise<RingingEnd>;
  /** Rejects if the call is no longer offered. */
  accept(): Promise<Call>;
  reject(): void;
}

/** Manual commencement (TS 24.379 6.2.3.2.1). */
export class RingingInvite implements Ringing {
  readonly caller: string;
  readonly urgency: Urgency;
  readonly duplex: boolean;
  readonly ended: Promise<RingingEnd>;
  readonly #invite: ServerTransaction;
  readonly #domain: string;
  readonly #answer: () => Promise<Call>;
  readonly #stopTimer: Cancel;
  #resolveEnded: (how: RingingEnd) => void = () => undefined;
  #accepted: Promise<Call> | undefined;

  constructor(connection: Connection, invite: ServerTransaction, info: CallInfo, answer: () => Promise<Call>) {
    this.caller = info.peer ?? '';
    this.urgency = info.urgency;
    this.duplex = info.duplex;
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    this.#invite = invite;
    this.#domain = connection.identity.domain;
    this.#answer = answer;
    invite.onCancel = () => this.#end('cancelled');
    invite.respond(180, { headers: { Contact: connection.contact } });
    this.#stopTimer = connection.endpoint.clock.after(RING_LIMIT_MS, () => this.abandon());
  }

  accept(): Promise<Call> {
    return (this.#accepted ??= this.#answer().then(
      (call) => {
        this.#end('accepted');
        return call;
      },
      (error: unknown) => {
        this.abandon();
        throw error;
      },
    ));
  }

  reject(): void {
    if (this.#accepted) throw new McpttError('The call has been accepted. Hang it up instead.');
    this.#invite.respond(...refusalResponse({ refused: 'declined' }, this.#domain));
    this.#end('rejected');
  }

  /** This device cannot take the call. Unlike a rejection, that leaves the user's other devices ringing. */
  abandon(): void {
    this.#invite.respond(480);
    this.#end('failed');
  }

  #end(how: RingingEnd): void {
    this.#stopTimer();
    this.#resolveEnded(how);
  }
}
