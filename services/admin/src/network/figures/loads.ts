import type { ActiveBearer, AreaLoad, CallLoad, CallSummary } from '@mcptt/contracts';
import type { Area } from '@mcptt/fleet';

const MAX_CALLS = 50;

/** `bearers` lacks an area whose gateway has not answered. */
export function areaLoads(
  areas: readonly Area[],
  calls: readonly CallSummary[],
  bearers: ReadonlyMap<string, ActiveBearer[]>,
): AreaLoad[] {
  const [queued, running] = [calls.filter(isQueued), calls.filter((call) => !isQueued(call))];
  const waiting = byArea(queued.map((call) => call.bearers));
  const legs = byArea(running.map((call) => call.bearers));
  const onAir = byArea(running.map((call) => call.broadcast ?? {}));
  return areas.map(({ id, name, bearers: limit, broadcast }) => ({
    id,
    name,
    unicast: { devices: legs.get(id)?.devices ?? 0, limit, waitingCalls: waiting.get(id)?.calls ?? 0 },
    broadcast: broadcast && {
      ...(onAir.get(id) ?? { devices: 0, calls: 0 }),
      bearers: bearers.get(id),
      paging: {
        users: broadcast.paging.users,
        groups: broadcast.paging.groups,
        bitsPerSecond: broadcast.paging.bitsPerSecond,
      },
    },
  }));
}

export function callLoads(calls: readonly CallSummary[]): CallLoad[] {
  const loads = calls.map(({ id, state, type, group, urgency, participants, broadcast = {} }) => {
    const onBearers = Object.values(broadcast).reduce((sum, devices) => sum + devices, 0);
    return { id, state, type, group, urgency, unicast: participants.length, broadcast: onBearers };
  });
  const size = ({ unicast, broadcast }: CallLoad): number => unicast + broadcast;
  return loads.sort((a, b) => Number(isQueued(b)) - Number(isQueued(a)) || size(b) - size(a)).slice(0, MAX_CALLS);
}

function isQueued({ state }: Pick<CallSummary, 'state'>): boolean {
  return state === 'queued';
}

function byArea(calls: readonly Record<string, number>[]): Map<string, { devices: number; calls: number }> {
  const sums = new Map<string, { devices: number; calls: number }>();
  for (const [area, devices] of calls.flatMap((call) => Object.entries(call))) {
    const before = sums.get(area) ?? { devices: 0, calls: 0 };
    sums.set(area, { devices: before.devices + devices, calls: before.calls + 1 });
  }
  return sums;
}
