import { MultiMap } from '@mcptt/collections';
import { AffiliationsChanged, isRefusal } from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import { readMcpttInfo } from '@mcptt/signalling';
import { linkOf } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { Identifier } from '../guards/identifier.js';
import { Members } from '../guards/members.js';
import { type Incoming, nameOf } from '../server/incoming.js';
import { SipServer } from '../server/sip-server.js';
import { Subscription } from './subscription.js';

/** Past this, a user's oldest subscription on this edge is ended. */
const MAX_SUBSCRIPTIONS_PER_USER = 32;

/** SUBSCRIBE, and the NOTIFYs that follow changes of affiliation. */
@Injectable()
export class Subscriptions {
  readonly #byUser = new MultiMap<string, Subscription>();
  readonly #byFlow = new MultiMap<string, Subscription>();

  constructor(
    private readonly server: SipServer,
    private readonly identifier: Identifier,
    members: Members,
    bus: Bus,
  ) {
    server.handle('SUBSCRIBE', (incoming) => this.#subscribe(incoming));
    server.onFlowClosed(({ id }) => {
      for (const subscription of this.#byFlow.get(id)) subscription.close();
    });
    bus.on(AffiliationsChanged, ({ status, publicationId }) => {
      members.update(status);
      for (const subscription of this.#byUser.get(status.user)) subscription.update(status, publicationId);
    });
  }

  /** RFC 6665 4.1.3: each subscriber is to subscribe again at once. Resolves when all have answered. */
  async deactivateAll(): Promise<void> {
    await Promise.all(this.#byUser.all.map((subscription) => subscription.terminate('deactivated')));
  }

  async #subscribe(incoming: Incoming): Promise<void> {
    const { request, parts, flow, transaction } = incoming;
    if (request.headers.token('Event')?.value !== 'presence') {
      return incoming.respond(489, { headers: { 'Allow-Events': 'presence' } });
    }
    // Read now, so that a bad value is refused before there is a subscription to clean up.
    request.headers.number('Expires');
    const { requestUri } = readMcpttInfo(parts);
    const identity = await this.identifier.identify(incoming);
    if (isRefusal(identity)) return incoming.refuse(identity);
    const { device, status } = identity;
    const subject = requestUri === undefined ? undefined : nameOf(requestUri);
    if (subject && (subject.id !== status.user || subject.domain !== status.domain)) {
      return incoming.refuse({ refused: 'not-allowed', detail: 'a user can watch only their own affiliations' });
    }

    const [oldest] = this.#byUser.get(device.user);
    if (this.#byUser.get(device.user).size >= MAX_SUBSCRIPTIONS_PER_USER) void oldest?.terminate('deactivated');
    const subscription = new Subscription(this.server.endpoint, transaction, device.clientId, status, () => {
      this.#byUser.delete(device.user, subscription);
      this.#byFlow.delete(linkOf(flow).id, subscription);
    });
    this.#byUser.add(device.user, subscription);
    this.#byFlow.add(linkOf(flow).id, subscription);
    subscription.receive(transaction);
  }
}
