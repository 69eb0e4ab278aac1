import { AffiliationsChanged, type Device, groupKey, type RequestOf } from '@mcptt/contracts';
import { type GroupRecord, isAffiliated } from '@mcptt/fleet';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { CallTable } from '../call-table.js';
import type { Call } from '../calls/call.js';
import { Conductor } from '../conductor.js';
import { Herald } from '../herald.js';
import { OpenChannels } from '../open-channels.js';
import { SituationStore } from '../situation-store.js';
import { REWIND_MS, Usher } from '../usher.js';

type News = RequestOf<typeof AffiliationsChanged>;

/** A device that comes is invited into the calls that are for it, and one that goes is taken out. */
@Controller()
export class AffiliationsController {
  constructor(
    private readonly table: CallTable,
    private readonly usher: Usher,
    private readonly conductor: Conductor,
    private readonly openChannels: OpenChannels,
    private readonly situations: SituationStore,
    private readonly herald: Herald,
    private readonly fleet: FleetReader,
  ) {}

  @Handles(AffiliationsChanged)
  async changed({ status, changes }: News): Promise<void> {
    await Promise.all(
      changes.map((change) =>
        this.#follow(change, status.devices.find(({ clientId }) => clientId === change.device.clientId)?.groups),
      ),
    );
  }

  /** Without `affiliations`, the device has logged off. */
  async #follow(
    { device, added, removed, hasLostBearer }: News['changes'][number],
    affiliations: string[] | undefined,
  ): Promise<void> {
    if (!affiliations) {
      const calls = this.table.all.filter((call) => call.participantAt(device));
      await Promise.all(calls.map((call) => this.table.later(call, () => this.#takeOut(call, device))));
      return;
    }
    // A phone's affiliations follow its calls, and not the other way round.
    if (device.isPhone) return;
    // These reach a device whatever its affiliations, or reached it on the bearer that it has lost.
    const isOnlyListening = added.length + removed.length === 0 && !hasLostBearer && device.listening !== undefined;
    const unasked = (isOnlyListening ? [] : this.table.all)
      .filter(
        ({ state, onAir }) => state.type === 'system' || state.policy.temporary || (hasLostBearer && onAir.length > 0),
      )
      .flatMap(({ state }) => state.group ?? []);
    if (added.length + removed.length + unasked.length === 0) return;
    const fleet = await this.fleet.view();
    const merged = (ids: string[]): string[] => ids.map((id) => fleet.regroupOf(id)?.id ?? id);
    const ids = [...new Set([...merged(added), ...merged(removed), ...unasked])];
    const groups = await fleet.groups(ids);
    await Promise.all(
      ids.flatMap((id) => {
        const group = groups.get(id);
        if (!group) return [];
        const wants = group.type === 'system' || isAffiliated(group, device.user, affiliations);
        const keys = [groupKey(id), groupKey(id, true)].filter((key) => this.table.isBusy(key));
        const inCalls = keys.map((key) =>
          this.table.inTurn(
            key,
            (call) =>
              call &&
              (wants
                ? this.usher.invite({ call, fleet, group }, [device], hasLostBearer ? REWIND_MS : undefined)
                : this.#takeOut(call, device)),
          ),
        );
        return merged(added).includes(id) && this.table.owns(id)
          ? [...inCalls, this.#welcome(fleet, group, device)]
          : inCalls;
      }),
    );
  }

  async #takeOut(call: Call, device: Device): Promise<unknown> {
    return this.conductor.carryOut(call, call.leave([call.participantAt(device)?.leg ?? []].flat(), 'deaffiliated'));
  }

  /** What began before the device came must reach it too. */
  async #welcome(fleet: FleetView, group: GroupRecord, device: Device): Promise<void> {
    const { id, regroup } = group;
    if (regroup)
      this.herald.tell(fleet, [device], {
        about: 'regroup',
        action: 'create',
        ...regroup,
        group: id,
        user: regroup.by,
      });
    if (group.type === 'open') await this.openChannels.open(id, [device]);
    await this.table.inTurn(id, async (call) => {
      const { urgency, by, alerts } = await this.situations.read(id);
      if (urgency !== 'normal' && !call?.participantAt(device))
        this.herald.tell(fleet, [device], { about: 'urgency', group: id, urgency, user: by.at(-1) });
      // An alert affiliates the device that raises it, which must not then sound its own alarm.
      const news = alerts.filter(({ user, clientId }) => user !== device.user || clientId !== device.clientId);
      for (const { user, location } of news)
        this.herald.tell(fleet, [device], { about: 'alert', group: id, user, location, active: true });
    });
  }
}
