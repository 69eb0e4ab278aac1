import { FOREVER_SECONDS, PIDF, readPresence, writeMcpttInfo, writePresence } from '@mcptt/signalling';
import { bodyParts, cseqOf, randomToken, type ServerTransaction } from '@mcptt/sip';
import { AffiliationError, expectSuccess, McpttError } from '../errors.js';
import type { Connection } from './connection.js';

/** A NOTIFY that takes longer than this means that the subscription is gone, as after a restart of the edge. */
const NOTIFY_LIMIT_MS = 3000;

/** The groups of this client (TS 24.379 9.2.1). It publishes those that it wants, and is told those that it has. */
export class Affiliations {
  #groups: readonly string[] = [];
  /** What to publish again if the server has forgotten. */
  #wanted: readonly string[] = [];
  #subscription: { callId: string | undefined; cseq: number } | undefined;
  #awaited: { publicationId: string | undefined; arrived(): void } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly connection: Connection,
    private readonly onChange: (groups: readonly string[]) => void,
  ) {}

  get groups(): readonly string[] {
    return this.#groups;
  }

  /** To be called after each registration on a new flow. */
  restore(): Promise<void> {
    return this.#inTurn(async () => {
      await this.#subscribe();
      if (this.#wanted.some((group) => !this.#groups.includes(group))) await this.#publish(this.#wanted);
    });
  }

  change(add: readonly string[], remove: readonly string[]): Promise<void> {
    return this.#inTurn(async () => {
      await this.#publish([...new Set([...this.#groups, ...add])].filter((group) => !remove.includes(group)));
      const missing = add.filter((group) => !this.#groups.includes(group));
      if (missing.length > 0) throw new AffiliationError(this.connection.identity.user, missing);
    });
  }

  receiveNotify(transaction: ServerTransaction): void {
    const { request } = transaction;
    const subscription = this.#subscription;
    if (!subscription || subscription.callId !== request.headers.get('Call-ID')) return transaction.respond(481);
    const presence = readPresence(bodyParts(request));
    transaction.respond(200);
    // The server has dropped our binding, or the subscription.
    if (request.headers.token('Subscription-State')?.value === 'terminated') return this.connection.restart();

    const { identity } = this.connection;
    const own = presence?.clients.find(({ clientId }) => clientId === identity.clientId)?.affiliations ?? [];
    const groups = own.filter(({ status }) => status === 'affiliated').map(({ group }) => identity.nameOf(group));
    const isNews = cseqOf(request).number > subscription.cseq && groups.join() !== this.#groups.join();
    subscription.cseq = Math.max(subscription.cseq, cseqOf(request).number);
    if (isNews) this.#groups = groups;
    if ([undefined, presence?.publicationId].includes(this.#awaited?.publicationId)) this.#awaited?.arrived();
    if (isNews) this.onChange(groups);
  }

  #inTurn(task: () => Promise<void>): Promise<void> {
    const result = this.#turn.then(task);
    this.#turn = result.catch(() => undefined);
    return result;
  }

  async #subscribe(): Promise<void> {
    const { connection } = this;
    const request = connection.newRequest('SUBSCRIBE', {
      headers: { Contact: connection.contact, Event: 'presence', Accept: PIDF, Expires: FOREVER_SECONDS },
      parts: [writeMcpttInfo({ requestUri: connection.identity.uri })],
    });
    this.#subscription = { callId: request.headers.get('Call-ID'), cseq: -1 };
    const notified = await this.#notifiedAfter(undefined, async () => {
      expectSuccess('Subscribing to affiliations', await connection.endpoint.request(request, connection.flow));
    });
    if (!notified) throw new McpttError('The server did not report the affiliations.');
  }

  async #publish(groups: readonly string[]): Promise<void> {
    const { connection } = this;
    const { identity } = connection;
    const publicationId = randomToken();
    const clients = [
      { clientId: identity.clientId, affiliations: groups.map((name) => ({ group: identity.uriOf(name) })) },
    ];
    const request = connection.newRequest('PUBLISH', {
      headers: { Event: 'presence', Expires: FOREVER_SECONDS },
      parts: [
        writeMcpttInfo({ requestUri: identity.uri }),
        writePresence({ user: identity.uri, clients, publicationId }),
      ],
    });
    const notified = await this.#notifiedAfter(publicationId, async () => {
      expectSuccess('Affiliation', await connection.endpoint.request(request, connection.flow));
    });
    if (!notified) await this.#subscribe();
    this.#wanted = this.#groups;
  }

  /** Whether the NOTIFY that `send` should cause has come. It may overtake the response. */
  async #notifiedAfter(publicationId: string | undefined, send: () => Promise<void>): Promise<boolean> {
    let settle: (arrived: boolean) => void = () => undefined;
    const outcome = new Promise<boolean>((resolve) => (settle = resolve));
    this.#awaited = { publicationId, arrived: () => settle(true) };
    await send();
    return outcome.finally(this.connection.endpoint.clock.after(NOTIFY_LIMIT_MS, () => settle(false)));
  }
}
