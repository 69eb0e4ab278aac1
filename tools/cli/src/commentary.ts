// The events of a client, as sentences.
import type { Alert, Call, Client, GroupUrgency, Regroup } from '@mcptt/client';
import type { Radio } from '@mcptt/radio';
import {
  coordinates,
  counted,
  ofMode,
  placeOf,
  talkTimeLeft,
  URGENCIES,
  waitingForFloor,
  WHY_DENIED,
  WHY_ENDED,
  WHY_REVOKED,
} from './wording.js';

type Say = (sentence: string) => void;

export function printWithTime(sentence: string): void {
  console.log(`${new Date().toTimeString().slice(0, 8)}  ${sentence}`);
}

/** Says all that `client` is told. Sentences about the ordinary call of the group `home` do not name it. */
export function commentOn(client: Client, say: Say, home?: string): void {
  for (const call of client.calls) commentOnCall(call, say, home);
  client.on('call', (call) => commentOnCall(call, say, home));
  client.on('ringing', ({ caller, urgency, ended }) => {
    say(`${caller} is calling${urgency === 'normal' ? '' : `, in ${URGENCIES[urgency]}`}.`);
    void ended.then((how) => how !== 'accepted' && say(`The call from ${caller} has stopped ringing: ${how}.`));
  });
  client.on('urgency', (change) => say(ofUrgency(change)));
  client.on('alert', (alert) => say(ofAlert(alert)));
  client.on('location', ({ user, location }) => say(`${user} is at ${coordinates(location)}.`));
  client.on('regroup', (regroup) => say(ofRegroup(regroup)));
  if (client.bearers.length > 0) say(ofBearers(client.bearers));
  client.on('bearers', (tmgis) => say(ofBearers(tmgis)));
  client.on('paged', (group) => say(`Paged on the bearer, for ${group ? `a call of ${group}` : 'a private call'}.`));
  client.on('disconnected', () => say('The server is out of reach; still trying.'));
  client.on('reconnected', () => say('Connected again.'));
}

export function commentOnMode(client: Client, say: Say): void {
  if (client.mode !== 'on-network') say(ofMode(client));
  client.on('mode', () => say(ofMode(client)));
}

export function commentOnRadio(radio: Radio, say: Say): void {
  radio.on('network', ({ isCovered }) => say(`The radio has ${isCovered ? 'found' : 'lost'} the network.`));
  radio.on('paged', ({ by }) =>
    say(`The idle radio is woken by ${by === 'network' ? "the network's page" : 'a page on the bearer'}.`),
  );
  radio.on('connected', ({ at, cause, heldAt = at }) => {
    if (cause !== 'uplink') say(`The radio is connected; the first packet has waited ${Math.round(at - heldAt)} ms.`);
  });
}

function commentOnCall(call: Call, say: Say, home: string | undefined): void {
  const { caller, type, duplex, urgency, isEncrypted, isOffNetwork } = call.info;
  const isHome = (): boolean => home !== undefined && call.group === home && type !== 'broadcast';
  const where = (): string => (isHome() ? '' : ` ${type === 'private' ? 'privately' : placeOf(call)}`);
  const traits = [
    call.format.codec,
    isEncrypted && 'encrypted',
    duplex && 'duplex',
    urgency !== 'normal' && urgency !== 'system' && urgency,
    isOffNetwork && 'off the network',
  ];
  const starter = caller && type !== 'private' ? `, started by ${caller}` : '';
  say(`In the ${nameOf(call)}${starter} (${traits.filter(Boolean).join(', ')}).`);

  if (call.delivery === 'broadcast') say('Hearing it on the broadcast bearer, with no invitation.');
  call.on('delivery', (delivery) =>
    say(`Now hearing the ${nameOf(call)} ${delivery === 'broadcast' ? 'on the broadcast bearer' : 'by unicast'}.`),
  );

  call.on('granted', () => say(`The floor is granted ${placeOf(call)}.`));
  call.on('queued', (position) => say(waitingForFloor(position)));
  call.on('denied', (cause) => say(`The floor is denied: ${WHY_DENIED[cause]}.`));
  call.on('revoked', (cause) => say(`The floor is revoked: ${WHY_REVOKED[cause]}.`));
  call.on('warning', (seconds) => say(talkTimeLeft(seconds)));
  call.on('overridden', (by) => say(`${by ?? 'Somebody'} is talking over us.`));

  let holder: string | undefined;
  let losing: string | undefined;
  call.on('taken', (talker) => {
    // Floor Taken does not tell a listener whether it is an override, or the turn of the next in the queue.
    if (holder && talker && talker !== holder) say(`${talker} takes over from ${holder}${where()}.`);
    holder = talker;
  });
  for (const event of ['idle', 'granted'] as const) call.on(event, () => (holder = undefined));
  call.on('burstStart', (talker) => say(`${talker ?? 'Somebody'} is talking${where()}.`));
  call.on('losingFrame', ({ talker = 'Somebody' }) => {
    if (losing !== talker) say(`${talker} is overridden, and is still heard as losing audio.`);
    losing = talker;
  });
  call.on('burstEnd', ({ talker, frames, lost }) => {
    losing = undefined;
    say(`${talker ?? 'Somebody'} has finished${where()}: ${counted(frames, 'frame')}, ${lost} lost.`);
  });

  call.on('urgency', (now) => {
    // That of a group is told by the client, since it outlasts the call.
    if (type === 'private') say(`The ${nameOf(call)} is ${now === 'normal' ? 'back to normal' : URGENCIES[now]}.`);
  });
  call.on('regrouped', (group, from) => say(`The call of ${from} goes on in ${group}.`));
  call.on('ended', (cause) => say(`The ${isHome() ? 'call' : nameOf(call)} has ended: ${WHY_ENDED[cause]}.`));
}

function nameOf({ info: { type, group, peer } }: Call): string {
  if (type === 'private') return `private call with ${peer}`;
  return `${type === 'broadcast' || type === 'system' ? `${type} ` : ''}call of ${group}`;
}

function ofBearers(tmgis: readonly string[]): string {
  if (tmgis.length === 0) return 'No broadcast bearer is in reach.';
  return `Receiving ${counted(tmgis.length, 'broadcast bearer')}: ${tmgis.join(', ')}.`;
}

function ofUrgency({ group, urgency, by }: GroupUrgency): string {
  if (urgency === 'normal') return `${group} is back to normal${by ? ` (cancelled by ${by})` : ''}.`;
  return `${group} is in ${URGENCIES[urgency]}${by ? `, declared by ${by}` : ''}.`;
}

function ofAlert({ group, user, active, location }: Alert): string {
  if (!active) return `The alert of ${user} in ${group} is cancelled.`;
  return `ALERT from ${user} in ${group}, at ${coordinates(location)}.`;
}

function ofRegroup({ action, group, groups, users, by = 'Somebody' }: Regroup): string {
  if (action === 'remove') return `${by} has removed the temporary group ${group}.`;
  const parts = [...groups, ...users].join(', ');
  return `${by} has ${parts ? `merged ${parts} into` : 'created'} the temporary group ${group}.`;
}
