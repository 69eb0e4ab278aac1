import { PARTITION_COUNT } from '@mcptt/contracts';

/** What the scripts of `RedisPartitionStore` do, for simulations. `partitions.spec.ts` holds the two against each other. */
export class LeaseModel {
  /** By name, when each runs out. */
  members = new Map();
  leases = new Map();
  /** By partition, its epoch and its snapshots. */
  partitions = new Map();

  constructor(private readonly clock) {}

  renew({ instance, leaseMs, overdueMs }, { held = [], claim = [], release = [], depose = [], leave = false }) {
    const { members, leases } = this;
    const now = Math.floor(this.clock.now());
    const due = now + leaseMs - overdueMs;
    if (Math.max(...members.values()) < now) for (const name of members.keys()) members.set(name, now + leaseMs);
    for (const [name, until] of members)
      if (until <= now || (depose.includes(name) && until < due)) members.delete(name);
    if (leave) members.delete(instance);
    else members.set(instance, now + leaseMs);
    if (leases.size < PARTITION_COUNT)
      for (const [partition, epoch] of held)
        if (!leases.has(partition)) leases.set(partition, { owner: instance, epoch });
    for (const partition of release) {
      const lease = leases.get(partition);
      if (lease?.owner === instance) leases.set(partition, { ...lease, owner: '' });
    }
    for (const partition of claim) {
      const { owner, epoch } = leases.get(partition) ?? { owner: '', epoch: 0 };
      if (owner === instance || !members.has(owner))
        leases.set(partition, { owner: instance, epoch: Math.max(epoch + 1, now) });
    }
    const names = [...members.keys()].sort();
    return { members: names, leases: new Map(leases), overdue: names.filter((name) => members.get(name) < due) };
  }

  load(stamp) {
    const snapshots = this.#fenced(stamp);
    return snapshots && new Map(snapshots);
  }

  write(stamp, pairs) {
    const snapshots = this.#fenced(stamp);
    for (const [key, json] of pairs) {
      if (json === '') snapshots?.delete(key);
      else snapshots?.set(key, json);
    }
  }

  /** A replica of Redis, as of now. */
  copy() {
    const { members, leases, partitions } = this;
    const copies = [...partitions].map(([name, { epoch, snapshots }]) => [
      name,
      { epoch, snapshots: new Map(snapshots) },
    ]);
    return Object.assign(new LeaseModel(this.clock), {
      members: new Map(members),
      leases: new Map(leases),
      partitions: new Map(copies),
    });
  }

  #fenced({ partition, epoch }) {
    const { epoch: latest = 0, snapshots = new Map() } = this.partitions.get(partition) ?? {};
    if (latest > epoch) return undefined;
    this.partitions.set(partition, { epoch, snapshots });
    return snapshots;
  }
}
