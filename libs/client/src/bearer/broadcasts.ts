import { type CallDescription, pagingId } from '@mcptt/mbms';
import { type Announcement, type ListeningStatus, writeListeningStatus, writeMcpttInfo } from '@mcptt/signalling';
import type { Calls } from '../calls/calls.js';
import type { Keyring } from '../encryption/keyring.js';
import type { Regroup } from '../incident/regroups.js';
import type { Modem } from '../platform.js';
import type { Connection } from '../signalling/connection.js';
import { Decrypter } from './decrypter.js';
import { HeardCalls } from './heard-calls.js';
import { Tuner } from './tuner.js';

export interface BroadcastEvents {
  /** The TMGIs of the bearers that are being received have changed. */
  bearers: [tmgis: string[]];
  /** A page for this user, or for one of their groups, has come over a bearer. The modem has been told to connect. */
  paged: [group: string | undefined];
}

export interface BroadcastsOwner {
  calls: Calls;
  keyring: Keyring;
  groups(): readonly string[];
  onBearers(tmgis: string[]): void;
  onPaged(group: string | undefined): void;
}

/** The client's side of MBMS (TS 24.379 14.3): it listens to what is announced, reports that, and answers pages. */
export class Broadcasts {
  readonly #tuner: Tuner;
  readonly #decrypter: Decrypter;
  readonly #heard: HeardCalls;
  /** The temporary groups that we have been told of, each with its parts. There are as many as the server allows. */
  readonly #regroups = new Map<string, readonly string[]>();
  #groups: readonly string[] = [];
  #isClosed = false;

  constructor(
    modem: Modem,
    private readonly connection: Connection,
    private readonly owner: BroadcastsOwner,
  ) {
    const { identity, endpoint } = connection;
    const { clock } = endpoint;
    const ownId = pagingId(`sip:${identity.user}@${identity.domain}`);
    const answerPage = (group?: string): void => {
      modem.wake();
      queueMicrotask(() => owner.onPaged(group));
    };
    this.#tuner = new Tuner(modem, clock, {
      onMessage: (tmgi, message, stamp) => {
        if (message.type === 'page' && message.users.includes(ownId)) answerPage();
        if ('call' in message) this.#decrypter.receive(tmgi, message, stamp);
      },
      onVoice: (tmgi, port, packet) => this.#heard.onVoice(tmgi, port, packet),
      onGroupPaged: (uri) => this.#isOurs(identity.nameOf(uri)) && answerPage(identity.nameOf(uri)),
      onReception: ({ tmgi, signals }, isListening) => {
        if (!isListening) this.#heard.onBearerLost(tmgi);
        if (signals) this.#report({ isListening, tmgis: [tmgi], sessions: [] });
        queueMicrotask(() => owner.onBearers(this.tmgis));
      },
    });
    this.#decrypter = new Decrypter({
      clock,
      keyring: owner.keyring,
      concerns: (group, call) => this.#isOurs(group) || owner.calls.routeOf(call) !== undefined,
      onMessage: (tmgi, message, stamp) => this.#heard.receive(tmgi, message, stamp),
    });
    this.#heard = new HeardCalls({
      clock,
      tuner: this.#tuner,
      domain: identity.domain,
      report: ({ info }, tmgi, isListening, rewindMs) =>
        this.#report({ isListening, tmgis: [tmgi], sessions: [info.session], rewindMs }),
      isAffiliated: (group) => owner.groups().includes(group),
      partsOf: (group) => this.#regroups.get(group) ?? [],
      wants: (description) => this.#wants(description),
      routeOf: (call) => owner.calls.routeOf(call),
      join: (info, format) => owner.calls.receiveSetup(info, format),
    });
  }

  get tmgis(): string[] {
    return this.#tuner.received.map(({ tmgi }) => tmgi);
  }

  onAnnouncement(announcement: Announcement): void {
    if (!this.#isClosed) this.#tuner.follow(announcement);
  }

  onRegroup({ action, group, groups }: Regroup): void {
    if (action === 'create') this.#regroups.set(group, groups);
    else this.#regroups.delete(group);
  }

  onAffiliations(groups: readonly string[]): void {
    const gone = this.#groups.filter((group) => !groups.includes(group));
    this.#groups = groups;
    if (gone.length > 0)
      this.#heard.leaveGroups([...gone, ...[...this.#regroups.keys()].filter((id) => !this.#isOurs(id))]);
  }

  /** The server forgets what a device listens to when it comes by a new flow. */
  resume(): void {
    const tmgis = this.#tuner.received.flatMap(({ tmgi, signals }) => (signals ? tmgi : []));
    if (tmgis.length > 0) this.#report({ isListening: true, tmgis, sessions: [] });
  }

  close(): void {
    this.#isClosed = true;
    this.#tuner.close();
    this.#decrypter.close();
    this.#heard.close();
  }

  #wants({ kind, group, organisation }: CallDescription): boolean {
    if (kind === 'system') return organisation === undefined || organisation === this.#tuner.organisation;
    return kind !== 'chat' && this.#isOurs(group);
  }

  #isOurs(group: string): boolean {
    const [groups, parts] = [this.owner.groups(), this.#regroups.get(group)];
    return groups.includes(group) || parts?.length === 0 || parts?.some((part) => groups.includes(part)) === true;
  }

  /** One that fails is made good by `resume`, or concerns a call that is over. */
  #report(status: ListeningStatus): void {
    const { connection } = this;
    const parts = [
      writeMcpttInfo({ requestUri: connection.identity.uri }),
      writeListeningStatus({ ...status, takesCalls: true }),
    ];
    connection.request('Reporting the listening status', 'MESSAGE', { parts }).catch(() => undefined);
  }
}
