import type { Content, SipResponse } from '@mcptt/sip';
import type { CallInfo } from '../call/call-info.js';
import type { LegMedia } from '../call/media-path.js';
import { type Target, updatedCall } from './call-messages.js';
import type { Connection } from './connection.js';
import { Leg } from './leg.js';
import type { Agreement } from './negotiation.js';
import type { Passenger, StandingSession } from './standing-session.js';

/** A call over a pre-established session. */
export class SessionLeg extends Leg implements Passenger {
  readonly isBorrowed = true;
  media: LegMedia | undefined;

  constructor(
    connection: Connection,
    private readonly session: StandingSession,
    info: CallInfo,
  ) {
    super(connection, info);
  }

  get agreement(): Agreement {
    return this.session.agreement;
  }

  get identity(): string {
    return this.info.session;
  }

  async refer(target: Target): Promise<void> {
    this.info = updatedCall(this.info, await this.session.refer(target), this.connection.identity);
    this.answer();
  }

  answer(): void {
    this.media = this.session.board(this);
  }

  hangUp(): Promise<void> {
    return this.session.leave(this);
  }

  /** The session has ended with its flow. */
  resume(): Promise<void> {
    return Promise.resolve();
  }

  protected reinvite(content: Content): Promise<SipResponse> | undefined {
    return this.session.reinvite(content);
  }
}
