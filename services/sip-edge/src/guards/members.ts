import { MultiMap } from '@mcptt/collections';
import { type Device, deviceKey, type UserStatus } from '@mcptt/contracts';
import { type Flow, linkOf } from '@mcptt/sip';
import type { Cancel } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { clientKeyOf, type Sender } from '../server/incoming.js';
import { Transports } from '../server/transports.js';

/** A device's own, and those that it opens for large requests. The oldest of the others is forgotten. */
const MAX_FLOWS = 4;
/** As `registration` allows, which says when one has gone. This only covers news that was lost. */
const MAX_DEVICES = 32;

interface Member {
  key: string;
  device: Device;
  route?: string | undefined;
  /** By flow. */
  flows: Map<string, { clientKey: string; unvouch: Cancel | undefined }>;
}

/**
 * The devices that have proved themselves at this edge. It gives no rights, which `registration` checks at each request:
 * it only says whom to serve first, and which flows are of one handset.
 */
@Injectable()
export class Members {
  readonly #byUser = new MultiMap<string, Member>();
  readonly #byClient = new Map<string, Member>();
  readonly #byRoute = new Map<string, Member>();
  readonly #byFlow = new MultiMap<string, Member>();

  constructor(private readonly transports: Transports) {}

  /** The key of the device that a request is from. */
  find(flow: Flow, { publicId, route }: Sender): string | undefined {
    return (this.#byClient.get(clientKeyOf(flow, publicId)) ?? this.#byRoute.get(route ?? ''))?.key;
  }

  /** `route` is the secret of its Service-Route, if it has just been given one. */
  admit(device: Device, flow: Flow, publicId: string, route?: string): void {
    const member = this.#memberFor(device);
    member.device = device;
    if (route !== undefined) {
      this.#forgetRoute(member);
      this.#byRoute.set((member.route = route), member);
    }
    const clientKey = clientKeyOf(flow, publicId);
    if (this.#byClient.get(clientKey) === member) return;
    this.#forgetFlow(member, flow.id);
    const oldest = [...member.flows.keys()].find((id) => id !== device.path.flow);
    if (oldest !== undefined && member.flows.size >= MAX_FLOWS) this.#forgetFlow(member, oldest);
    member.flows.set(flow.id, { clientKey, unvouch: this.transports.vouchFor(linkOf(flow)) });
    this.#byClient.set(clientKey, member);
    this.#byFlow.add(flow.id, member);
  }

  /** `other` has been taken for another flow of whoever has `own`. */
  extend(own: Flow, other: Flow): void {
    const [member] = this.#byFlow.get(own.id);
    if (member) this.admit(member.device, other, member.device.publicId);
  }

  areOneDevice(own: Flow, other: Flow): boolean {
    return [...this.#byFlow.get(own.id)].some(({ flows }) => flows.has(other.id));
  }

  /** Forgets the user's devices that have logged off, or were logged off. */
  update({ user, devices }: UserStatus): void {
    for (const member of this.#byUser.get(user))
      if (!devices.some(({ clientId }) => clientId === member.device.clientId)) this.#forget(member);
  }

  #memberFor(device: Device): Member {
    const [key, all] = [deviceKey(device), [...this.#byUser.get(device.user)]];
    const known = all.find((member) => member.key === key);
    if (known) return known;
    if (all[0] && all.length >= MAX_DEVICES) this.#forget(all[0]);
    const member = { key, device, flows: new Map() };
    this.#byUser.add(device.user, member);
    return member;
  }

  #forget(member: Member): void {
    for (const id of member.flows.keys()) this.#forgetFlow(member, id);
    this.#forgetRoute(member);
    this.#byUser.delete(member.device.user, member);
  }

  #forgetRoute(member: Member): void {
    if (member.route !== undefined && this.#byRoute.get(member.route) === member) this.#byRoute.delete(member.route);
  }

  #forgetFlow(member: Member, id: string): void {
    const known = member.flows.get(id);
    if (!known) return;
    known.unvouch?.();
    member.flows.delete(id);
    this.#byFlow.delete(id, member);
    if (this.#byClient.get(known.clientKey) === member) this.#byClient.delete(known.clientKey);
  }
}
