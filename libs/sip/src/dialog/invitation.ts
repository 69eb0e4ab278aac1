import type { SipEndpoint } from '../endpoint.js';
import type { Flow } from '../flow.js';
import { type Content, isSuccess, type SipResponse } from '../message/message.js';
import type { ClientTransaction } from '../transaction/client.js';
import { initialRequest } from './dialog.js';
import { SDP, Session, type SessionOwner } from './session.js';
import { timerRequestHeaders } from './session-timer.js';

export interface InvitationOptions extends Content {
  uri: string;
  from: string;
  to: string;
  owner: SessionOwner;
  /** Called once, unless the invitation is cancelled first. There is a session if the response is a 2xx. */
  onFinal(response: SipResponse, session?: Session): void;
}

/** An INVITE of ours, until it has become a session or failed (RFC 3261 13.2). */
export class Invitation {
  readonly #transaction: ClientTransaction;
  #cancelled = false;

  constructor(endpoint: SipEndpoint, flow: Flow, options: InvitationOptions) {
    const { owner, headers, parts = [] } = options;
    const invite = initialRequest('INVITE', options, {
      headers: { Contact: owner.contact, ...timerRequestHeaders(), ...headers },
      parts: [{ type: SDP, content: owner.sdp }, ...parts],
    });
    let session: Session | undefined;

    this.#transaction = endpoint.start(invite, flow, (response) => {
      if (response.status < 200) return;
      const repeated = session !== undefined;
      if (isSuccess(response)) {
        session ??= Session.confirm(endpoint, flow, invite, response, owner);
        session.acknowledge(invite);
      }
      if (repeated) return;
      // RFC 3261 9.1: an answer that crosses our CANCEL still creates a session, which we have to end.
      if (this.#cancelled) void session?.bye();
      else options.onFinal(response, session);
    });
  }

  cancel(): void {
    this.#cancelled = true;
    this.#transaction.cancel();
  }
}
