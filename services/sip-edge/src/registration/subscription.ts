import type { UserStatus } from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { FOREVER_SECONDS, PSI_USER, writePresence } from '@mcptt/signalling';
import { Dialog, type DialogUsage, localUri, type ServerTransaction, type SipEndpoint } from '@mcptt/sip';
import { Alarm, type Millis } from '@mcptt/time';

/** One device's subscription to its user's affiliations (RFC 6665, TS 24.379 9.2.2.2.4). */
export class Subscription implements DialogUsage {
  readonly dialog: Dialog;
  readonly #event: string;
  readonly #expiry: Alarm;
  #until: Millis = 0;

  constructor(
    endpoint: SipEndpoint,
    subscribe: ServerTransaction,
    private readonly clientId: string,
    private status: UserStatus,
    private readonly onClosed: () => void,
  ) {
    this.dialog = Dialog.answering(endpoint, subscribe);
    this.#event = subscribe.request.headers.get('Event') ?? 'presence';
    this.#expiry = new Alarm(endpoint.clock, () => void this.terminate('timeout'));
    this.dialog.open(this);
  }

  get #contact(): string {
    return `<${localUri(this.dialog.flow, PSI_USER)}>`;
  }

  /** The first SUBSCRIBE, or a refresh. */
  receive(transaction: ServerTransaction): void {
    const { method, headers } = transaction.request;
    if (method !== 'SUBSCRIBE') return transaction.respond(405, { headers: { Allow: 'SUBSCRIBE' } });
    const seconds = headers.number('Expires') ?? FOREVER_SECONDS;
    transaction.respond(200, { headers: { Expires: seconds, Contact: this.#contact } });
    if (seconds === 0) return void this.terminate('timeout');
    this.#until = this.dialog.endpoint.clock.now() + seconds * 1000;
    this.#expiry.set(this.#until);
    void this.#notify();
  }

  /** The subscription lasts no longer than its device's binding. */
  update(status: UserStatus, publicationId?: string): void {
    // Overtaken news is still worth a NOTIFY, for the publisher who waits to see its id.
    if (status.revision > this.status.revision) this.status = status;
    if (this.status.devices.some(({ clientId }) => clientId === this.clientId))
      void this.#notify(undefined, publicationId);
    else void this.terminate('noresource');
  }

  terminate(reason: 'timeout' | 'noresource' | 'deactivated'): Promise<void> {
    const told = this.#notify(`terminated;reason=${reason}`);
    this.close();
    return told;
  }

  close(): void {
    this.#expiry.set(undefined);
    this.dialog.close();
    this.onClosed();
  }

  async #notify(ended?: string, publicationId?: string): Promise<void> {
    const { user, domain, devices } = this.status;
    const clients = devices.map(({ clientId, groups }) => ({
      clientId,
      affiliations: groups.map((group) => ({ group: uriOf(group, domain), status: 'affiliated' })),
    }));
    const state = ended ?? `active;expires=${Math.round((this.#until - this.dialog.endpoint.clock.now()) / 1000)}`;
    const headers = { Event: this.#event, 'Subscription-State': state, Contact: this.#contact };
    const parts = [writePresence({ user: uriOf(user, domain), clients, publicationId })];
    const { status } = await this.dialog.request('NOTIFY', { headers, parts });
    if (status === 408 || status === 481) this.close();
  }
}
