import type { AffiliationsChanged, Device, Origin, Registered, ReportListening, RequestOf } from '@mcptt/contracts';
import { MAX_ANNOUNCED_BEARERS, type Refusal } from '@mcptt/signalling';
import type { Millis } from '@mcptt/time';

/** Past this, a new device takes the place of the one that was authorised longest ago. */
export const MAX_DEVICES = 16;

/** A device whose user has been authorised (TS 24.379 7.3), and its affiliations (9.2). */
export interface Binding {
  device: Device;
  route?: string;
  /** What its token can be revoked by. A phone has none. */
  token?: { ids: string[]; issuedAt?: number | undefined } | undefined;
  groups: string[];
  /** The binding ends with the first of `token`, `registration` and `settings`; its groups with `affiliations`. */
  until: { token: Millis; registration: Millis; settings?: Millis; affiliations?: Millis };
  /** The entity tags of its publications (RFC 3903). */
  etags: { settings?: string; presence?: string };
}

export type Change = RequestOf<typeof AffiliationsChanged>['changes'][number];

export function endOf({ until }: Binding): Millis {
  return Math.min(until.token, until.registration, until.settings ?? Infinity);
}

/** When `withoutExpired` will next have something to do. */
export function nextExpiry(bindings: readonly Binding[]): Millis {
  return Math.min(...bindings.flatMap((binding) => [endOf(binding), binding.until.affiliations ?? Infinity]));
}

export function withoutExpired(bindings: readonly Binding[], now: Millis): Binding[] {
  return bindings
    .filter((binding) => endOf(binding) > now)
    .map((binding) => ((binding.until.affiliations ?? Infinity) > now ? binding : unaffiliated(binding)));
}

export function unaffiliated(binding: Binding): Binding {
  const { until, etags } = binding;
  return { ...binding, groups: [], until: { ...until, affiliations: undefined }, etags: { settings: etags.settings } };
}

/** A request is a device's if it came down that device's own flow, or knows the secret of its Service-Route. */
export function sentBy({ device, route }: Binding, origin: Origin): boolean {
  const { path, publicId, isAsserted } = origin;
  if (route !== undefined && route === origin.route) return !isAsserted || device.publicId === publicId;
  return device.path.edge === path.edge && device.path.flow === path.flow && device.publicId === publicId;
}

/** The device that a request is from. Failing a better sign, an asserted identity picks the latest that has it. */
export function senderAmong(bindings: readonly Binding[], origin: Origin): Binding | undefined {
  const isVouchedFor = ({ device: { path, publicId } }: Binding): boolean =>
    path.proxy?.isTrusted === true && path.edge === origin.path.edge && publicId === origin.publicId;
  return (
    bindings.find((binding) => sentBy(binding, origin)) ??
    (origin.isAsserted ? bindings.findLast(isVouchedFor) : undefined)
  );
}

export interface Authorisation {
  user: string;
  clientId: string;
  token?: Binding['token'];
  tokenExpiresAt: Millis;
  isPhone?: boolean;
  origin: Origin;
  registered: Registered;
}

/** Binds a device, last in the list. One that comes back, by whatever path, keeps its affiliations. */
export function bind(bindings: readonly Binding[], authorisation: Authorisation, now: Millis): [Binding[], Binding] {
  const { user, clientId, token, tokenExpiresAt, isPhone, origin, registered } = authorisation;
  const previous = bindings.find(({ device }) => device.clientId === clientId);
  const { contact, behindNat, takesKeys, route, routes, seconds } = registered;
  const device = {
    user,
    clientId,
    contact,
    behindNat,
    isPhone,
    takesKeys,
    publicId: origin.publicId,
    path: { ...origin.path, routes },
  };
  const binding: Binding = {
    // One that comes by a new path may have restarted, and listens to nothing until it says so.
    device:
      previous?.device.listening && !hasMoved(previous.device, device)
        ? { ...device, listening: previous.device.listening }
        : device,
    route,
    token,
    groups: previous?.groups ?? [],
    until: { token: tokenExpiresAt, registration: now + seconds * 1000, affiliations: previous?.until.affiliations },
    etags: previous?.etags ?? {},
  };
  const others = bindings.filter((other) => other !== previous && !sentBy(other, origin));
  return [[...others, binding].slice(-MAX_DEVICES), binding];
}

export function refreshed(binding: Binding, registered: Registered, now: Millis): Binding {
  const { path } = binding.device;
  const { contact, behindNat, route, routes = path.routes, seconds } = registered;
  return {
    ...binding,
    device: { ...binding.device, contact, behindNat, path: { ...path, routes } },
    route: route ?? binding.route,
    until: { ...binding.until, registration: now + seconds * 1000 },
  };
}

export function hasMoved({ path: before }: Device, { path: after }: Device): boolean {
  return before.flow !== after.flow || before.edge !== after.edge;
}

/** A report adds bearers to those that the device listens to, or takes them away. */
export function withListening(
  binding: Binding,
  area: string | undefined,
  { isListening, tmgis: reported, takesCalls }: Omit<RequestOf<typeof ReportListening>, 'device'>,
): Binding {
  const { listening: before, ...device } = binding.device;
  const others = before && before.area === area ? before.tmgis.filter((tmgi) => !reported.includes(tmgi)) : [];
  const tmgis = (isListening ? [...others, ...reported] : others).slice(-MAX_ANNOUNCED_BEARERS).sort();
  return {
    ...binding,
    device: area !== undefined && tmgis.length > 0 ? { ...device, listening: { area, tmgis, takesCalls } } : device,
  };
}

/** The limit (N2) counts a user's different groups, over all their devices. */
export function checkAffiliationLimit(bindings: readonly Binding[], limit: number): Refusal | undefined {
  const wanted = new Set(bindings.flatMap(({ groups }) => groups)).size;
  return wanted > limit ? { refused: 'too-many-affiliations', detail: `the limit is ${limit}` } : undefined;
}

/** The devices that have come, gone, moved, or changed their groups or their bearers. */
export function changesBetween(before: readonly Binding[], after: readonly Binding[]): Change[] {
  const find = (bindings: readonly Binding[], { device }: Binding): Binding | undefined =>
    bindings.find((other) => other.device.clientId === device.clientId);
  const gone = before.filter((binding) => !find(after, binding));
  return [
    ...gone.map(({ device, groups }) => ({ device, added: [], removed: groups })),
    ...after.flatMap((binding) => {
      const { device, groups } = binding;
      const old = find(before, binding);
      const moved = !old || hasMoved(old.device, device);
      const [had = [], has = []] = [old?.device.listening?.tmgis, device.listening?.tmgis];
      const loss = had.some((tmgi) => !has.includes(tmgi)) && { hasLostBearer: true };
      const added = moved ? groups : groups.filter((group) => !old.groups.includes(group));
      const removed = old?.groups.filter((group) => !groups.includes(group)) ?? [];
      return moved || added.length > 0 || removed.length > 0 || had.join() !== has.join()
        ? [{ device, added, removed, ...loss }]
        : [];
    }),
  ];
}
