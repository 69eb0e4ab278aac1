import { randomUUID } from 'node:crypto';
import {
  AffiliateImplicitly,
  DeaffiliatePhone,
  ListAffiliated,
  ListRegistered,
  PublishAffiliations,
  ReadStatuses,
  type ReplyOf,
  type RequestOf,
} from '@mcptt/contracts';
import { isAffiliated } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Handles } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { type Binding, checkAffiliationLimit, unaffiliated } from './bindings/binding.js';
import { Registry, UNKNOWN_USER } from './registry.js';

/** Affiliation (TS 24.379 9.2): the groups whose calls a device wants. */
@Controller()
export class AffiliationController {
  constructor(
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
  ) {}

  @Handles(PublishAffiliations)
  async publish(request: RequestOf<typeof PublishAffiliations>): Promise<ReplyOf<typeof PublishAffiliations>> {
    const { origin, subject, seconds, ifMatch } = request;
    const [found, fleet] = await Promise.all([this.registry.find(origin), this.fleet.view()]);
    const user = found && (await fleet.user(found.binding.device.user));
    if (!user) return UNKNOWN_USER;
    if (subject && (subject.id !== user.id || subject.domain !== fleet.domain)) {
      return { refused: 'not-allowed', detail: 'a user can change only their own affiliations' };
    }
    // 9.2.2.2.3: a group that the user may not have is no error. It is just missing from the NOTIFY.
    const named = request.groups?.filter(({ domain }) => domain === fleet.domain).map(({ id }) => id);
    const known = await fleet.groups(named ?? []);
    const allowed = named?.filter((id) => known.get(id)?.members.has(user.id) && !known.get(id)?.disabled);

    const etag = randomUUID();
    return this.registry.updateAt(origin, (binding, others, now) => {
      if (ifMatch !== undefined && ifMatch !== binding.etags.presence) return { refused: 'stale-publication' };
      const published = {
        ...binding,
        groups: allowed ? [...new Set(allowed)] : binding.groups,
        until: { ...binding.until, affiliations: now + seconds * 1000 },
        etags: { ...binding.etags, presence: etag },
      };
      const bindings = [...others, seconds === 0 ? unaffiliated(binding) : published];
      // A device may always give groups up, even if the limit has been lowered below what it keeps.
      const grows = seconds > 0 && published.groups.some((group) => !binding.groups.includes(group));
      const refusal = grows ? checkAffiliationLimit(bindings, user.maxAffiliations) : undefined;
      return refusal ?? { bindings, reply: { etag }, publication: { id: request.publicationId } };
    });
  }

  @Handles(AffiliateImplicitly)
  async affiliateImplicitly({
    device,
    group,
  }: RequestOf<typeof AffiliateImplicitly>): Promise<ReplyOf<typeof AffiliateImplicitly>> {
    const user = await (await this.fleet.view()).user(device.user);
    if (!user) return UNKNOWN_USER;
    return this.registry.updateAt(device, (binding, others) => {
      const bindings = [...others, { ...binding, groups: [...new Set([...binding.groups, group])] }];
      return checkAffiliationLimit(bindings, user.maxAffiliations) ?? { bindings, reply: {} };
    });
  }

  @Handles(DeaffiliatePhone)
  async deaffiliatePhone({ device, group }: RequestOf<typeof DeaffiliatePhone>): Promise<void> {
    const without = (binding: Binding): Binding =>
      binding.device.clientId === device.clientId
        ? { ...binding, groups: binding.groups.filter((each) => each !== group) }
        : binding;
    await this.registry.update(device.user, (bindings) => ({ bindings: bindings.map(without), reply: {} }));
  }

  @Handles(ListAffiliated)
  async list({ group: id }: RequestOf<typeof ListAffiliated>): Promise<ReplyOf<typeof ListAffiliated>> {
    const group = await (await this.fleet.view()).group(id);
    if (!group) return [];
    const bindings = await this.registry.readAll(group.members.keys());
    return bindings
      .filter(({ device, groups }) => isAffiliated(group, device.user, groups))
      .map(({ device }) => device);
  }

  @Handles(ReadStatuses)
  statuses({ users }: RequestOf<typeof ReadStatuses>): Promise<ReplyOf<typeof ReadStatuses>> {
    return this.registry.readStatuses(users);
  }

  @Handles(ListRegistered)
  async listRegistered({ shard }: RequestOf<typeof ListRegistered>): Promise<ReplyOf<typeof ListRegistered>> {
    return (await this.registry.readShard(shard)).map(({ device }) => device);
  }
}
