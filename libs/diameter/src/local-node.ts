import type { Clock, Millis } from '@mcptt/time';
import { Capabilities, type Origin, RELAY_APPLICATION, RequestEnvelope } from './base.js';
import { MalformedMessage, RESULT } from './errors.js';
import type { Application, Command } from './grammar.js';
import type { Avp } from './message.js';
import type { Peer } from './peer.js';

export interface Handler {
  code: number;
  answer(request: readonly Avp[], peer: Peer): Avp[];
}

/** `origin` sent the request. `peer` delivered it, and may be an agent. */
export function handle<Request, Answer>(
  command: Command<Request, Answer>,
  answer: (request: Request, origin: Origin, peer: Peer) => Answer,
): Handler {
  return {
    code: command.code,
    answer(avps, peer) {
      // RFC 6733 4.1.
      const unknown = avps.find((avp) => avp.isMandatory && !RequestEnvelope.knows(avp) && !command.request.knows(avp));
      if (unknown) throw new MalformedMessage(`AVP ${unknown.code} is mandatory and unknown`, RESULT.avpUnsupported);
      return command.answer.write(answer(command.request.read(avps), RequestEnvelope.read(avps).origin, peer));
    },
  };
}

export interface NodeOptions {
  clock: Clock;
  origin: Origin;
  application: Application;
  handlers: readonly Handler[];
  /** Tw of RFC 3539: after this much silence, the peer is asked whether it is there. */
  watchdogMs: Millis;
  /** The longest wait for a connection, or for an answer. */
  timeoutMs: Millis;
}

/** This end, as all its connections share it. */
export class LocalNode {
  readonly #startSeconds: number;
  #identifier: number;

  constructor(readonly options: NodeOptions) {
    this.#startSeconds = Math.floor(options.clock.now() / 1000);
    // RFC 6733 3: the time in the top 12 bits keeps identifiers unique over a restart.
    this.#identifier = this.#startSeconds << 20;
  }

  /** It serves as the hop-by-hop and the end-to-end identifier. */
  newIdentifier(): number {
    return (this.#identifier = (this.#identifier + 1) >>> 0);
  }

  /** RFC 6733 8.8. No state is kept, so each request is a session of its own. */
  sessionId(identifier: number): string {
    return `${this.options.origin.host};${this.#startSeconds};${identifier}`;
  }

  capabilities(address: string): Avp[] {
    const { application } = this.options;
    return Capabilities.write({
      addresses: [address],
      vendor: 0,
      product: 'mcptt',
      supportedVendors: [application.vendor],
      vendorApplications: [application],
    });
  }

  /** RFC 6733 5.3: a relay has every application in common with us. */
  canWorkWith(capabilities: readonly Avp[]): boolean {
    const { applications = [], vendorApplications = [] } = Capabilities.read(capabilities);
    const offered = [...applications, ...vendorApplications.map(({ id }) => id)];
    return offered.includes(this.options.application.id) || offered.includes(RELAY_APPLICATION);
  }
}
