import { hkdfSync } from 'node:crypto';
import { KeyReplaced } from '@mcptt/contracts';
import { type GroupRecord, isAffiliated } from '@mcptt/fleet';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Bus, Log, messageOf, sendNotice, SETTINGS } from '@mcptt/platform';
import { MASTER_KEY_OCTETS, type MediaKey, privateKeyId } from '@mcptt/rtp';
import type { Refusal } from '@mcptt/signalling';
import { systemClock } from '@mcptt/time';
import { Inject, Injectable } from '@nestjs/common';
import { hasMoved } from '../bindings/binding.js';
import { Registry, type Written } from '../registry.js';
import type { Settings } from '../settings.js';
import { versionsInUse } from './key-history.js';
import { KeyStore } from './key-store.js';

const MAX_ATTEMPTS = 20;

/** Makes the keys of groups and of private calls, and tells devices when there is one to fetch. */
@Injectable()
export class KeyServer {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly store: KeyStore,
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {
    registry.onWritten((written) => this.#inBackground(this.#prepareListener(written)));
  }

  /** The current key first. With `user`, only if that is a member. One that `isExposed` is replaced first. */
  async ofGroup(id: string, user?: string, isExposed = false): Promise<MediaKey[] | Refusal> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const fleet = await this.fleet.view();
      const group = await fleet.group(id);
      if (user === undefined && !group?.encrypted) await this.store.forget(id);
      if (!group) return { refused: 'unknown-group' };
      if (user !== undefined && !group.members.has(user)) return { refused: 'not-a-member' };
      if (!group.encrypted) return { refused: 'not-encrypted' };
      const followed = await this.store.follow(fleet, group, isExposed);
      if (!followed) continue;

      const { history, isNew } = followed;
      if (isNew) this.#inBackground(this.#announce(fleet, group, history.current.id));
      return versionsInUse(history, systemClock.now()).map(({ id, nonce }) => ({
        id,
        key: this.#derive('gmk', nonce),
      }));
    }
    throw new Error('the fleet kept changing');
  }

  async replaceKeysOf(user: string): Promise<void> {
    const groups = await (await this.fleet.view()).allGroups();
    const theirs = groups.filter(({ encrypted, members }) => encrypted && members.has(user));
    await Promise.all(theirs.map(({ id }) => this.ofGroup(id, user, true)));
  }

  /** Nobody but these two can ask for it, whichever call they name. */
  ofPrivateCall(parties: [string, string], call: string): MediaKey {
    return { id: privateKeyId(call), key: this.#derive('pck', ...parties.toSorted(), call) };
  }

  #derive(...purpose: string[]): string {
    const key = hkdfSync(
      'sha256',
      this.settings.MCPTT_TOKEN_SECRET,
      JSON.stringify(purpose),
      'mcptt calls',
      MASTER_KEY_OCTETS,
    );
    return Buffer.from(key).toString('hex');
  }

  async #announce({ domain }: FleetView, group: GroupRecord, keyId: number): Promise<void> {
    this.log.info('A group has a new key.', { group: group.id, keyId });
    this.bus.emit(KeyReplaced, { group: group.id });
    const devices = (await this.registry.readAll(group.members.keys()))
      .filter(({ device, groups }) => device.takesKeys && isAffiliated(group, device.user, groups))
      .map(({ device }) => device);
    sendNotice(this.bus, domain, devices, { about: 'key', group: group.id, keyId });
  }

  /** A crowd that takes a call from a bearer must not all ask for its key at that moment. */
  async #prepareListener({ fleet, user, before, after }: Written): Promise<void> {
    for (const { device, groups } of after) {
      if (!device.takesKeys || !device.listening?.takesCalls) continue;
      const old = before.find((binding) => binding.device.clientId === device.clientId);
      const prepared = old?.device.listening && !hasMoved(old.device, device) ? old.groups : [];
      const added = groups.filter((id) => !prepared.includes(id));
      const known = await fleet.groups(added);
      for (const group of added.filter((id) => known.get(id)?.encrypted)) {
        const keys = await this.ofGroup(group, user);
        const [current] = Array.isArray(keys) ? keys : [];
        if (current) sendNotice(this.bus, fleet.domain, [device], { about: 'key', group, keyId: current.id });
      }
    }
  }

  /** A device that is not told fetches the key when a call names it. */
  #inBackground(work: Promise<void>): void {
    work.catch((error: unknown) => this.log.warn(`Devices were not told of a key: ${messageOf(error)}`));
  }
}
