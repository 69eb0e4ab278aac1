import { Alert, CallUser, ChangeRegroup, Declare, JoinCall, type Wish } from './call-control.js';
import type { Contract } from './contract.js';
import {
  Identify,
  ListGroups,
  PublishAffiliations,
  PublishSettings,
  Register,
  ReportLocation,
  RequestLocation,
} from './registration.js';

/** How many requests a replica may have under way before it refuses one of each kind. */
export const MAX_IN_FLIGHT = { background: 10_000, newCall: 20_000, runningCall: 60_000, emergency: Infinity };

const namesOf = (...contracts: Pick<Contract, 'name'>[]): Set<string> => new Set(contracts.map(({ name }) => name));
const BACKGROUND = namesOf(Register, PublishSettings, PublishAffiliations, ListGroups, ReportLocation, RequestLocation);
const NEW_CALL = namesOf(Identify, JoinCall, CallUser, Declare, Alert, ChangeRegroup);

/**
 * Whether a replica with so many requests under way refuses this one, which has not been checked yet. Work is shed
 * where it enters, so that what has been let in can finish. `sip-edge` bounds the emergencies of each device.
 */
export function isShed(name: string, request: unknown, inFlight: number): boolean {
  if (inFlight <= MAX_IN_FLIGHT.background) return false;
  if (BACKGROUND.has(name)) return true;
  if (!NEW_CALL.has(name)) return inFlight > MAX_IN_FLIGHT.runningCall;
  const { wish, active, isEmergency } = (request ?? {}) as { wish?: Wish; active?: boolean; isEmergency?: boolean };
  const isUrgent = [wish?.emergency, wish?.imminentPeril, active, isEmergency].includes(true);
  return inFlight > MAX_IN_FLIGHT[isUrgent ? 'emergency' : 'newCall'];
}

/** How many legs an edge takes. Those of an urgent call have a tenth more, and room for a crew on the smallest edge. */
export function legRoom(setting: number, isUrgent: boolean): number {
  return isUrgent ? setting + Math.max(Math.ceil(setting / 10), 100) : setting;
}
