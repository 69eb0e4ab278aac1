import type { SipEndpoint } from '../endpoint.js';
import type { Flow } from '../flow.js';
import { type Content, isSuccess, type SipResponse, tagOf } from '../message/message.js';
import type { ClientTransaction } from '../transaction/client.js';
import { initialRequest } from './dialog.js';
import { SDP, Session, type SessionOwner } from './session.js';
import { timerRequestHeaders } from './session-timer.js';

export interface InvitationOptions extends Content {
  uri: string;
  from: string;
  to: string;
  owner: SessionOwner;
  onProvisional?(response: SipResponse): void;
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
    const sessionsByTag = new Map<string | undefined, Session>();

    this.#transaction = endpoint.start(invite, flow, (response) => {
      if (response.status < 200) return options.onProvisional?.(response);
      if (!isSuccess(response)) {
        if (!this.#cancelled) options.onFinal(response);
        return;
      }
      const tag = tagOf(response, 'To');
      const known = sessionsByTag.get(tag);
      const session = known ?? Session.confirm(endpoint, flow, invite, response, owner);
      session.acknowledge(invite);
      if (known) return;
      sessionsByTag.set(tag, session);
      // RFC 3261 9.1 and 13.2.2.4: an answer that crosses our CANCEL, or comes from a second fork, still creates a
      // session, which we have to end.
      if (this.#cancelled || sessionsByTag.size > 1) void session.bye();
      else options.onFinal(response, session);
    });
  }

  cancel(): void {
    this.#cancelled = true;
    this.#transaction.cancel();
  }
}
