import { ECDH_TRANSPORT } from '@mcptt/signalling';
import type { ServerTransaction } from '@mcptt/sip';
import { Broadcasts } from './bearer/broadcasts.js';
import type { Distress } from './call/call-info.js';
import type { Call } from './call/call.js';
import { Calls } from './calls/calls.js';
import { Keyring } from './encryption/keyring.js';
import { type Directory, fetchDirectory } from './groups/directory.js';
import { Incident } from './incident/incident.js';
import type { SetUpOptions } from './options.js';
import type { OwnAlarms } from './own-alarms.js';
import type { Platform } from './platform.js';
import type { Owner, Service } from './service.js';
import { Affiliations } from './signalling/affiliations.js';
import type { Target } from './signalling/call-messages.js';
import { Connection, type ConnectionOwner } from './signalling/connection.js';

/** How long `close` waits for the answers to its BYEs. */
const HANG_UP_LIMIT_MS = 1000;

export interface OnNetworkOwner extends Owner, Pick<ConnectionOwner, 'accessToken' | 'onLost' | 'onRejected'> {
  alarms: Pick<OwnAlarms, 'correct'>;
  onRestored(): void;
}

/** A client's registration with a server, and all that depends on it. */
export class OnNetwork implements Service {
  readonly incident: Incident;
  readonly #connection: Connection;
  readonly #affiliations: Affiliations;
  readonly #keyring: Keyring;
  readonly #calls: Calls;
  readonly #broadcasts: Broadcasts | undefined;
  #closing: Promise<void> | undefined;

  constructor(platform: Platform, owner: OnNetworkOwner) {
    const { identity, settings, events } = owner;
    this.#connection = new Connection(platform, identity, {
      accessToken: () => owner.accessToken(),
      isInCall: () => this.#calls.active.length > 0,
      isInBurst: () => this.#calls.isInBurst,
      onDoubt: () => void this.#calls.resume().catch(() => this.#connection.restart()),
      onRequest: (transaction) => this.#receive(transaction),
      onLost: () => {
        this.#calls.onLost();
        this.incident.urgencies.doubt();
        owner.onLost();
      },
      onRestored: async () => {
        this.#broadcasts?.resume();
        await Promise.all([this.#calls.resume(), this.#affiliations.restore()]);
        owner.onRestored();
      },
      onRejected: (error) => owner.onRejected(error),
    });
    this.#affiliations = new Affiliations(this.#connection, (groups) => {
      this.incident.urgencies.doubt(groups);
      this.#broadcasts?.onAffiliations(groups);
      queueMicrotask(() => events.emit('affiliations', groups));
    });
    const keyring = (this.#keyring = new Keyring(this.#connection, ECDH_TRANSPORT, platform.clock));
    this.incident = new Incident(this.#connection, settings.location, events, {
      // If this fails, the next burst names the key again.
      onKey: (group, id) => void keyring.need({ group }, id).catch(() => undefined),
      correct: (change) => owner.alarms.correct(change),
      onAnnouncement: (announcement) => this.#broadcasts?.onAnnouncement(announcement),
      onRegroup: (regroup) => this.#broadcasts?.onRegroup(regroup),
    });
    this.#calls = new Calls(
      platform,
      this.#connection,
      { ...settings, keyring },
      {
        onCall: (call, declarer) => {
          events.emit('call', call);
          this.incident.urgencies.follow(call, declarer);
        },
        onRinging: (ringing) => events.emit('ringing', ringing),
      },
    );
    this.#broadcasts =
      platform.modem &&
      new Broadcasts(platform.modem, this.#connection, {
        calls: this.#calls,
        keyring,
        groups: () => this.groups,
        onBearers: (tmgis) => events.emit('bearers', tmgis),
        onPaged: (group) => events.emit('paged', group),
      });
  }

  /** Resolves once the user is registered. */
  async open(): Promise<void> {
    await this.#connection.open();
    await this.#calls.open();
    await this.#affiliations.restore();
  }

  get isRegistered(): boolean {
    return this.#connection.isRegistered;
  }

  /** The user whose handset we are registered through. */
  get relay(): string | undefined {
    return this.isRegistered ? this.#connection.flow.relay : undefined;
  }

  get isBusy(): boolean {
    return this.#calls.isBusy;
  }

  get groups(): readonly string[] {
    return this.#affiliations.groups;
  }

  get calls(): Call[] {
    return this.#calls.active;
  }

  get bearers(): string[] {
    return this.#broadcasts?.tmgis ?? [];
  }

  async changeGroups(add: readonly string[], remove: readonly string[]): Promise<void> {
    await this.#affiliations.change(add, remove);
    for (const group of remove) if (!this.groups.includes(group)) this.#keyring.forget({ group });
  }

  place(target: Target, options: SetUpOptions): Promise<Call> {
    return this.#calls.place(target, options);
  }

  cancelUrgency(group: string, distress: Distress): Promise<void> {
    return this.incident.urgencies.cancel(group, distress);
  }

  alert(group: string): Promise<void> {
    return this.incident.alerts.raise(group);
  }

  cancelAlert(group: string, user: string | undefined): Promise<void> {
    return this.incident.alerts.cancel(group, user);
  }

  directory(): Promise<Directory> {
    return fetchDirectory(this.#connection);
  }

  /** For a server that is out of reach: the calls end as lost, once what has come has been played. */
  async abandon(): Promise<void> {
    const { calls } = this;
    this.#calls.abandon();
    await Promise.all([this.#connection.close(), ...calls.map(({ ended }) => ended)]);
    await this.close();
  }

  close(): Promise<void> {
    return (this.#closing ??= (async () => {
      this.#broadcasts?.close();
      await new Promise<void>((resolve) => {
        const cancel = this.#connection.endpoint.clock.after(HANG_UP_LIMIT_MS, resolve);
        void this.#calls.close().finally(cancel).then(resolve);
      });
      this.incident.close();
      await this.#connection.close();
    })());
  }

  #receive(transaction: ServerTransaction): void {
    const { method } = transaction.request;
    if (method === 'NOTIFY') this.#affiliations.receiveNotify(transaction);
    else if (method === 'MESSAGE') this.incident.receiveMessage(transaction);
    else if (method === 'INVITE' && this.#closing) transaction.respond(480);
    else if (method === 'INVITE') this.#calls.receiveInvite(transaction);
    else
      transaction.respond(method === 'OPTIONS' ? 200 : 405, { headers: { Allow: 'INVITE, MESSAGE, NOTIFY, OPTIONS' } });
  }
}
