import { describe, expect, test } from '@jest/globals';
import { askApi } from './testing/api.js';
import { fleetWith } from './testing/fleet.js';
import { callOf, refusalOf } from './testing/calls.js';
import { intercepted, textOf } from './testing/links.js';
import { header, mcpttInfo, RawPhone, refusalIn, sdp } from './testing/raw-phone.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const users = [
  { id: 'control', rights: { cancelEmergency: true, cancelImminentPeril: true, cancelAlert: true, locate: true } },
  { id: 'cadet', rights: { emergency: false, imminentPeril: false, alert: false } },
  { id: 'sergeant', organisation: 'police', rights: { locate: true } },
];
const members = ['alice', 'bob', 'carol', 'chief', 'control', 'cadet'];
const forEach = (...stems) => stems.flatMap((stem) => [`${stem}-emergency`, `${stem}-imminent-peril`]);
const plain = [...forEach('start', 'upgrade', 'barred', 'cancel'), 'two', 'rank', 'outranked', 'lasting', 'refused'];
const settings = {
  ...Object.fromEntries([...plain, 'unaffiliated', 'alert', 'alerts', 'combined', 'blind'].map((id) => [id, {}])),
  rank: { preemptAt: 200 },
  ...Object.fromEntries(['upgraded', 'entered', 'started'].map((id) => [`chat-${id}`, { type: 'chat' }])),
  limited: { emergencyLimit: 1 },
  glare: {},
  slow: {},
};
const groups = Object.fromEntries(Object.entries(settings).map(([id, own]) => [id, { members, ...own }]));
const system = useSystem({ fleet: { ...fleetWith(groups, users), organisations: [{ id: 'police' }] } });

const HERE = { latitude: 50, longitude: 10 };
const near = ({ latitude, longitude }) => ({
  latitude: expect.closeTo(latitude, 4),
  longitude: expect.closeTo(longitude, 4),
});
const NOT_ALLOWED = { status: 403, code: 100 };
const get = async (path) => (await askApi(system, system.manifest.adminToken, 'GET', path)).body;
const stateOf = async (id) => (await get('/v1/emergencies')).find(({ group }) => group === id);

/** A handset that keeps, from before it affiliates, what it is told about urgencies and alerts. */
async function witness(user, group, options = {}) {
  const client = Object.assign(await system.handset(user, options), { urgencies: [], alerts: [] });
  client.on('urgency', ({ urgency, by }) => client.urgencies.push([urgency, by]));
  client.on('alert', (alert) => client.alerts.push(alert));
  await client.affiliate(group);
  return client;
}

/** The oldest first, once there are `count`. */
function auditOf(group, count) {
  return until(async () => {
    const entries = (await system.api.audit()).filter(({ subject, actor }) => subject === group && actor !== 'admin');
    return entries.length >= count && entries.reverse().map(({ actor, action }) => `${actor} ${action}`);
  });
}

describe.each([
  ['emergency', 'cancelEmergency'],
  ['imminent-peril', 'cancelImminentPeril'],
])('an %s', (urgency, cancel) => {
  test('starts a call that is urgent for everybody, and is audited', async () => {
    const group = `start-${urgency}`;
    const [alice, bob] = await Promise.all(['alice', 'bob'].map((user) => witness(user, group)));
    const call = await alice.call(group, { urgency, press: true });
    await say(call, numberedFrames(3));
    await until(() => bob.heard.length === 1);
    expect([call.urgency, bob.calls[0].urgency, bob.urgencies]).toEqual([urgency, urgency, [[urgency, 'alice']]]);
    expect(await stateOf(group)).toMatchObject({ urgency, by: ['alice'] });
    expect(await auditOf(group, 1)).toEqual([`alice ${urgency}.declared`]);
  });

  test('is declared and cancelled in a running call, and those in it and outside it learn by whom', async () => {
    const group = `upgrade-${urgency}`;
    const clients = await Promise.all(['alice', 'bob', 'carol'].map((user) => witness(user, group)));
    const [alice, bob, carol] = clients;
    await alice.call(group);
    await (await until(() => carol.calls[0])).hangUp();
    const call = await until(() => bob.calls[0]);

    expect(await call.upgrade(urgency)).toBe(urgency);
    await until(() => alice.calls[0].urgency === urgency && carol.urgencies.length === 1);
    await call.cancelUrgency();
    await until(() => clients.every(({ urgencies }) => urgencies.length === 2));

    const told = [
      [urgency, 'bob'],
      ['normal', 'bob'],
    ];
    expect([alice.urgencies, carol.urgencies, carol.calls]).toEqual([told, told, []]);
    expect([alice.calls[0].urgency, await stateOf(group)]).toEqual(['normal', undefined]);
    expect(await auditOf(group, 2)).toEqual([`bob ${urgency}.declared`, `bob ${urgency}.ended`]);
  });

  test('is refused with 100 to a user without the right, whose call goes on', async () => {
    const group = `barred-${urgency}`;
    const [cadet, bob] = await Promise.all(['cadet', 'bob'].map((user) => witness(user, group)));
    expect(await refusalOf(cadet.call(group, { urgency }))).toMatchObject(NOT_ALLOWED);
    const call = await cadet.call(group);
    expect(await refusalOf(call.upgrade(urgency))).toMatchObject(NOT_ALLOWED);
    await say(call, numberedFrames(3));
    await until(() => bob.heard.length === 1);
    expect([call.urgency, bob.urgencies, await stateOf(group)]).toEqual(['normal', [], undefined]);
  });

  test('of another user is cancelled only with the right, which needs no call', async () => {
    const group = `cancel-${urgency}`;
    const { clients, calls } = await callOf(system, group, ['alice', 'bob'], { urgency });
    expect(await refusalOf(calls[1].cancelUrgency())).toMatchObject(NOT_ALLOWED);
    expect(await refusalOf(clients[1][cancel](group))).toMatchObject(NOT_ALLOWED);
    expect(await refusalOf((await system.handset('outsider'))[cancel](group))).toMatchObject({ code: 116 });
    expect(calls.map((call) => call.urgency)).toEqual([urgency, urgency]);

    const told = next(clients[0], 'urgency');
    await (await system.handset('control'))[cancel](group);
    expect(await told).toEqual({ group, urgency: 'normal', by: 'control' });
    await until(() => calls.every((call) => call.urgency === 'normal' && call.isActive));
  });
});

test('an emergency of two users lasts until both have cancelled', async () => {
  const { calls } = await callOf(system, 'two', ['alice', 'bob'], { urgency: 'emergency' });
  await calls[1].upgrade('emergency');
  await calls[0].cancelUrgency();
  expect([calls[0].urgency, await stateOf('two')]).toMatchObject(['emergency', { by: ['bob'] }]);
  await calls[1].cancelUrgency();
  await until(() => calls[0].urgency === 'normal');
  expect(await auditOf('two', 4)).toEqual([
    'alice emergency.declared',
    'bob emergency.declared',
    'alice emergency.withdrawn',
    'bob emergency.ended',
  ]);
});

test('of declarations that cross each other and the news of them, the emergency stands for all', async () => {
  const { calls } = await callOf(system, 'glare', ['alice', 'bob', 'carol']);
  const wishes = ['imminent-peril', 'emergency', 'emergency'];
  await Promise.all(calls.map((call, index) => call.upgrade(wishes[index])));
  await until(() => calls.every(({ urgency }) => urgency === 'emergency'));
  expect((await stateOf('glare')).by.sort()).toEqual(['bob', 'carol']);
});

test('an upgrade reaches a member whose answer to the invitation is still on its way', async () => {
  let held;
  const through = intercepted((packet, forward) => {
    if (held && packet.way === 'up' && textOf(packet).startsWith('SIP/2.0 200'))
      held.push(() => forward(packet.octets));
    else forward(packet.octets);
  });
  const [alice, bob] = await Promise.all([witness('alice', 'slow'), witness('bob', 'slow', { through })]);
  const answers = (held = []);
  const call = await alice.call('slow');
  const invited = await until(() => bob.calls[0]);
  await call.upgrade('emergency');
  held = undefined;
  for (const send of answers) send();
  await until(() => invited.urgency === 'emergency');
  expect(bob.urgencies).toEqual([['emergency', 'alice']]);
});

test('on the floor, an emergency outranks an imminent peril, which outranks any number', async () => {
  const [chief, alice, bob] = (await callOf(system, 'rank', ['chief', 'alice', 'bob'])).calls;
  async function takesOver(from, talker, urgency) {
    void talker.send(numberedFrames(1000));
    const revoked = next(talker, 'revoked');
    await from.upgrade(urgency);
    expect([await from.press(), await revoked]).toMatchObject([{ granted: true }, 'pre-empted']);
    await talker.release();
  }
  await chief.press();
  await takesOver(alice, chief, 'imminent-peril');
  await takesOver(bob, alice, 'emergency');

  void bob.send(numberedFrames(1000));
  const turn = chief.press();
  expect([await next(chief, 'queued'), bob.floor]).toEqual([1, 'talking']);
  await bob.cancelUrgency();
  // The chief's number counts again.
  expect(await turn).toMatchObject({ granted: true });
});

describe('by plain SIP', () => {
  const flag = (name) => new RegExp(`<${name}[^>]*><mcpttBoolean>true<`);

  test('an imminent peril during an emergency gets 200 with 149, and then an INFO with the true state', async () => {
    const { calls } = await callOf(system, 'outranked', ['alice', 'bob'], { urgency: 'emergency' });
    expect(await calls[1].upgrade('imminent-peril')).toBe('emergency');

    const phone = await RawPhone.registered(system, 'carol');
    const codec = { codec: calls[0].format.codec === 'opus' ? 'opus/48000/2' : 'AMR-WB/16000' };
    const peril = { 'imminentperil-ind': true };
    const answer = await phone.invite('outranked', { info: peril, ...codec });
    const info = await phone.take(/^INFO /);
    phone.respond(info, 200);
    expect([refusalIn(answer), header(info, 'Call-ID')]).toEqual([[200, 149], header(answer, 'Call-ID')]);
    expect(info).toMatch(flag('emergency-ind'));
    expect(info).not.toMatch(flag('imminentperil-ind'));

    const again = await phone.request('INVITE', phone.inDialog(answer, '2 INVITE'), [
      mcpttInfo(peril),
      sdp({ speech: phone.speech, floor: phone.floor, ...codec }),
    ]);
    expect(refusalIn(again)).toEqual([200, 149]);
    expect(await phone.take(/^INFO /)).toMatch(flag('emergency-ind'));
    await phone.hangUp(answer);
    await phone.logOff();
  });

  test('a refusal gives the true state, and both kinds at once get 150', async () => {
    const phone = await RawPhone.registered(system, 'bob');
    const both = await phone.invite('refused', { info: { 'emergency-ind': true, 'imminentperil-ind': true } });
    expect(refusalIn(both)).toEqual([403, 150]);

    await (await system.handset('alice')).call('refused', { urgency: 'emergency' });
    const cancel = mcpttInfo({ 'mcptt-request-uri': 'sip:refused@example.org', 'emergency-ind': false });
    const refusal = await phone.request('MESSAGE', {}, [cancel]);
    expect(refusalIn(refusal)).toEqual([403, 100]);
    expect(refusal).toMatch(flag('emergency-ind'));
    await phone.logOff();
  });

  test('one INVITE raises an emergency and an alert, and one MESSAGE cancels both', async () => {
    const bob = await witness('bob', 'combined');
    const phone = await RawPhone.registered(system, 'alice', ['combined']);
    const answer = await phone.invite('combined', { info: { 'emergency-ind': true, 'alert-ind': true } });
    expect(await phone.take(/^MESSAGE /)).toMatch(flag('alert-ind-rcvd'));
    await phone.hangUp(answer);
    const flags = { 'emergency-ind': false, 'alert-ind': false };
    await phone.request('MESSAGE', {}, [mcpttInfo({ 'mcptt-request-uri': 'sip:combined@example.org', ...flags })]);

    await until(() => bob.alerts.length === 2 && bob.urgencies.length === 2);
    expect([bob.alerts.map(({ active }) => active), await stateOf('combined')]).toEqual([[true, false], undefined]);
    await phone.logOff();
  });
});

describe("a group's emergency", () => {
  test('outlasts the call, and reaches a device that comes later, the next call and its late entrants', async () => {
    const { calls, clients } = await callOf(system, 'lasting', ['alice', 'bob'], { urgency: 'emergency' });
    await calls[0].hangUp();
    await calls[1].ended;

    const carol = await witness('carol', 'lasting');
    await until(() => carol.urgencies.length === 1);
    expect([carol.urgencies, carol.joined]).toEqual([[['emergency', 'alice']], []]);
    expect((await clients[1].call('lasting')).urgency).toBe('emergency');
    const chief = await witness('chief', 'lasting');
    expect((await until(() => chief.calls[0])).urgency).toBe('emergency');
    // Bob has started the call, but it is not his emergency.
    expect(chief.urgencies).toEqual([['emergency', 'alice']]);
  });

  test('needs no affiliation, and brings one', async () => {
    const [alice, bob] = await Promise.all([system.handset('alice'), witness('bob', 'unaffiliated')]);
    expect(await refusalOf(alice.call('unaffiliated'))).toMatchObject({ status: 403, code: 120 });
    await say(await alice.call('unaffiliated', { urgency: 'emergency' }), numberedFrames(3));
    await until(() => bob.heard.length === 1 && alice.groups.includes('unaffiliated'));
    expect(alice.joined).toHaveLength(1);
  });

  test.each([
    ['started', []],
    ['upgraded', ['alice', 'bob']],
    ['entered', ['bob']],
  ])('pulls affiliated members into a chat call that is %s with it', async (how, present) => {
    const group = `chat-${how}`;
    const clients = await Promise.all(['alice', 'bob', 'carol'].map((user) => witness(user, group)));
    for (const client of clients) if (present.includes(client.user)) await client.call(group, { type: 'chat' });

    const call = await clients[0].call(group, { type: 'chat', urgency: 'emergency' });
    await say(call, numberedFrames(3));
    await until(() => clients.slice(1).every(({ heard }) => heard.length === 1));
    expect(clients.map(({ joined }) => joined.map(({ info }) => [info.type, info.urgency]))).toEqual(
      Array(3).fill([['chat', 'emergency']]),
    );
  });

  test('ends by itself at emergencyLimit, and the call goes on', async () => {
    const { calls, clients } = await callOf(system, 'limited', ['alice', 'bob']);
    await calls[0].upgrade('emergency');
    expect(await next(clients[0], 'urgency')).toEqual({ group: 'limited', urgency: 'normal', by: undefined });
    await until(() => calls[1].urgency === 'normal');
    expect(await calls[1].press()).toMatchObject({ granted: true });
    expect(await auditOf('limited', 2)).toEqual(['alice emergency.declared', 'system emergency.ended']);
  });
});

describe('an alert', () => {
  test('carries the location to the group and to those who come later, until its user cancels it', async () => {
    const [alice, bob] = await Promise.all([
      witness('alice', 'alert', { location: () => HERE }),
      witness('bob', 'alert'),
    ]);
    await alice.alert('alert');
    const carol = await witness('carol', 'alert');
    await until(() => bob.alerts.length === 1 && carol.alerts.length > 0);
    const raised = { group: 'alert', user: 'alice', active: true, location: near(HERE) };
    expect([bob.alerts, carol.alerts[0], bob.urgencies, bob.joined]).toEqual([[raised], raised, [], []]);
    expect((await stateOf('alert')).alerts).toEqual([{ user: 'alice', at: expect.any(String), location: near(HERE) }]);

    await alice.cancelAlert('alert');
    await until(() => bob.alerts.length === 2);
    expect([bob.alerts[1], await stateOf('alert')]).toMatchObject([{ user: 'alice', active: false }, undefined]);
    expect(await auditOf('alert', 2)).toEqual(['alice alert.raised', 'alice alert.cancelled']);
  });

  test('needs the right and the membership, and so does cancelling that of another', async () => {
    const [alice, cadet, control] = await Promise.all(['alice', 'cadet', 'control'].map((id) => witness(id, 'alerts')));
    expect(await refusalOf(cadet.alert('alerts'))).toMatchObject(NOT_ALLOWED);
    expect(await refusalOf((await system.handset('outsider')).alert('alerts'))).toMatchObject({
      status: 403,
      code: 116,
    });
    expect(await refusalOf(alice.alert('nowhere'))).toMatchObject({ status: 404, code: 113 });
    await alice.alert('alerts');
    expect(await refusalOf(cadet.cancelAlert('alerts', 'alice'))).toMatchObject(NOT_ALLOWED);

    await control.cancelAlert('alerts', 'alice');
    await until(() => alice.alerts.length === 1);
    expect(alice.alerts).toMatchObject([{ user: 'alice', active: false }]);
    expect(await auditOf('alerts', 2)).toEqual(['alice alert.raised', 'control alert.cancelled']);
  });

  test('from a device that has lost its fix has the last report, and is not told back to it', async () => {
    let fix = { latitude: -33.9, longitude: -70.7 };
    const [chief, bob] = await Promise.all([system.handset('chief', { location: () => fix }), witness('bob', 'blind')]);
    const [reported, echoes] = [near(fix), []];
    chief.on('alert', (alert) => echoes.push(alert));
    await chief.reportLocation();
    await until(async () => (await get('/v1/users/chief/location')).latitude);
    fix = undefined;
    await chief.alert('blind');
    await until(() => bob.alerts.length === 1 && chief.groups.includes('blind'));
    expect(bob.alerts).toMatchObject([{ user: 'chief', location: reported }]);
    await bob.alert('blind');
    await until(() => echoes.length > 0);
    expect(echoes.map(({ user }) => user)).toEqual(['bob']);
  });
});

describe('a location', () => {
  test('is fetched from the handset for a user with the right, which is audited, and for the API', async () => {
    let fix = HERE;
    const [control] = await Promise.all([system.handset('control'), system.handset('dave', { location: () => fix })]);
    expect(await control.locate('dave')).toEqual(near(HERE));
    expect(await get('/v1/users/dave/location')).toMatchObject(near(HERE));
    fix = { latitude: 51, longitude: -1 };
    expect(await get('/v1/users/dave/location?ask=true')).toMatchObject(near(fix));
    fix = undefined;
    expect(await control.locate('dave')).toBeUndefined();
    expect(await auditOf('dave', 2)).toEqual(['control location.asked', 'control location.asked']);
  });

  test.each([
    { asker: 'alice', user: 'bob', refusal: NOT_ALLOWED },
    { asker: 'sergeant', user: 'bob', refusal: { status: 404, code: 141 } },
    { asker: 'control', user: 'nobody', refusal: { status: 404, code: 141 } },
    { asker: 'control', user: 'outsider', refusal: { status: 480, reason: 'callee-unreachable' } },
  ])('of $user is refused to $asker with $refusal.status', async ({ asker, user, refusal }) => {
    const [asking] = await Promise.all([system.handset(asker), system.handset('bob', { location: () => HERE })]);
    expect(await refusalOf(asking.locate(user))).toMatchObject(refusal);
  });
});

test('no service has logged an error', () => {
  expect(system.errors).toEqual([]);
});
