import { describe, expect, test } from '@jest/globals';
import { decodeMonp, encodeMonp, PORTS } from '@mcptt/off-network';
import { Crew, toldTo } from './testing/simulated-crew.js';
import { numberedFrames } from './testing/speech.js';

const monpIn = ({ air }) =>
  air.filter(({ to }) => to.port === PORTS.callControl).map(({ octets }) => decodeMonp(octets));
const sessionOf = (client) => client.calls[0].info.session;
const refusal = (reason) => expect.objectContaining({ name: 'RefusedError', reason });

describe('a group call', () => {
  test('begins after four probes, and its first frame is heard by members alone', async () => {
    const crew = new Crew();
    const [alice, bob, carol] = await crew.of({ alice: {}, bob: {}, carol: { tuned: ['medical'] } });
    const [pressedAt] = [crew.clock.now(), crew.air.splice(0)];
    const call = await crew.take(alice);
    expect(crew.clock.now() - pressedAt).toBe(150);
    expect(monpIn(crew).map(({ type }) => type)).toEqual([...Array(4).fill('probe'), 'announcement']);

    const frames = await crew.say(alice, call);
    expect(bob.heard).toEqual([{ talker: 'alice', frames: 10, lost: 0, payloads: frames }]);
    expect(bob.calls[0].info).toMatchObject({
      group: 'fire',
      caller: 'alice',
      direction: 'incoming',
      isOffNetwork: true,
    });
    expect([alice.mode, carol.joined]).toEqual(['off-network', []]);
  });

  test('takes in a late entrant in mid-burst, who learns who talks, and outlives its originator', async () => {
    const crew = new Crew();
    const [alice] = await crew.of({ alice: {} });
    const call = await crew.take(alice);
    void call.send(numberedFrames(100));
    await crew.pass(1000);
    const [bob] = await crew.of({ bob: {} });
    expect(bob.calls[0].talker).toBe('alice');
    await alice.close();
    await crew.pass(30_000);
    const [carol] = await crew.of({ carol: {} });
    expect(sessionOf(carol)).toBe(call.info.session);
    expect(bob.heard[0]).toMatchObject({ talker: 'alice', lost: 0 });
    expect(bob.heard[0].payloads[0]).toEqual(numberedFrames(100)[51]);
  });

  test('is announced about every 10 s, however many are in it', async () => {
    const crew = new Crew();
    const [alice] = await crew.of({ alice: {}, bob: {}, carol: {}, dave: {} });
    await crew.say(alice);
    crew.air.splice(0);
    await crew.pass(60_000);
    expect(monpIn(crew).length).toBeGreaterThanOrEqual(4);
    expect(monpIn(crew).length).toBeLessThanOrEqual(9);
  });

  test.each([
    ['the earlier', {}, 'alice'],
    ['an emergency, although it is later', { urgency: 'emergency' }, 'carol'],
  ])('merges with another into %s', async (_, options, winner) => {
    const crew = new Crew();
    const all = await crew.of({ alice: {}, bob: {}, carol: {}, dave: {} });
    crew.ether.partition(['alice', 'bob'], ['carol', 'dave']);
    await crew.say(all[0]);
    await crew.pass(2000);
    await crew.say(all[2], 'fire', 10, options);
    const kept = sessionOf(all.find(({ user }) => user === winner));
    expect(new Set(all.map(sessionOf)).size).toBe(2);
    crew.ether.heal();
    await crew.pass(14_000);
    expect(all.map(sessionOf)).toEqual(Array(4).fill(kept));
    expect(all.map(({ joined }) => joined.length)).toEqual([1, 1, 1, 1]);
  });

  test('does not take back one who has hung up, until they call or there is an emergency', async () => {
    const crew = new Crew();
    const [alice, bob, carol] = await crew.of({ alice: {}, bob: {}, carol: {} });
    await crew.say(alice);
    await Promise.all([bob, carol].map(({ calls }) => calls[0].hangUp()));
    await crew.pass(15_000);
    await crew.say(alice);
    expect(bob.heard).toHaveLength(1);
    await crew.say(bob);
    expect(sessionOf(bob)).toBe(sessionOf(alice));
    await crew.say(alice, 'fire', 10, { urgency: 'emergency' });
    expect(carol.heard.at(-1).talker).toBe('alice');
    expect(carol.calls[0].urgency).toBe('emergency');
  });

  test('ends at its longest duration, and another can begin', async () => {
    const crew = new Crew();
    const group = { maxDuration: 5 };
    const [alice, bob] = await crew.of({ alice: { group }, bob: { group } });
    await crew.say(alice);
    await crew.pass(5000);
    expect([alice, bob].map((client) => toldTo(client, 'ended'))).toEqual([['max-duration'], ['max-duration']]);
    await crew.say(bob);
    expect(alice.heard).toHaveLength(1);
  });

  test('works without keys, between handsets that send only what the standard has', async () => {
    const crew = new Crew();
    const [alice, bob] = await crew.of({ alice: { keys: false }, bob: { keys: false } });
    expect([await crew.say(alice)]).toEqual(bob.heard.map(({ payloads }) => payloads));
    const control = crew.air.filter(({ to }) => to.port === PORTS.callControl);
    expect(control.map(({ octets }) => encodeMonp(decodeMonp(octets)))).toEqual(control.map(({ octets }) => octets));
    expect(new Set(crew.air.map(({ to }) => to.port))).toEqual(new Set([8809, 8820, 8822]));
  });

  test('is refused in a group that the profile lacks', async () => {
    const [alice] = await new Crew().of({ alice: { groups: ['fire'] } });
    await expect(alice.call('police')).rejects.toEqual(refusal('not-a-member'));
    await expect(alice.affiliate('police')).rejects.toThrow('alice cannot affiliate to police');
    await expect(alice.locate('bob')).rejects.toThrow('Locating a user needs the network.');
  });
});

describe('an emergency', () => {
  test('outranks an imminent peril and the floor priority, and ends on the word of its user or of the chief', async () => {
    const crew = new Crew();
    const chiefs = { floorPriority: 200, rights: { cancelEmergency: true } };
    const [alice, bob, chief] = await crew.of({ alice: {}, bob: {}, chief: chiefs });
    await crew.take(chief, 'fire', { urgency: 'imminent-peril' }).then((call) => call.release());
    await crew.until(chief.cancelImminentPeril('fire'));
    const talking = await crew.take(chief);
    await crew.say(alice, 'fire', 5, { urgency: 'emergency' });
    expect(await bob.calls[0].upgrade('imminent-peril')).toBe('emergency');
    await expect(bob.cancelEmergency('fire')).rejects.toEqual(refusal('not-allowed'));
    await chief.cancelEmergency('fire');
    await crew.pass(100);
    expect([talking.floor, toldTo(chief, 'revoked')]).toEqual(['listening', ['pre-empted']]);
    expect(toldTo(bob, 'urgency').map(({ urgency, by }) => `${urgency} ${by}`)).toEqual([
      'imminent-peril chief',
      'normal chief',
      'emergency alice',
      'normal chief',
    ]);
  });

  test('is not revived by one who has missed its end, and lapses after its limit', async () => {
    const crew = new Crew();
    const group = { emergencyLimit: 40 };
    const [alice, bob] = await crew.of({ alice: { group }, bob: { group } });
    await crew.say(alice, 'fire', 5, { urgency: 'emergency' });
    crew.ether.partition();
    await alice.cancelEmergency('fire');
    await crew.pass(6000);
    crew.ether.heal();
    await crew.pass(14_000);
    expect([alice, bob].map(({ calls }) => calls[0].urgency)).toEqual(['normal', 'normal']);
    await bob.calls[0].upgrade('emergency');
    await crew.pass(41_000);
    expect(toldTo(alice, 'urgency').map(({ urgency }) => urgency)).toEqual([
      'emergency',
      'normal',
      'emergency',
      'normal',
    ]);
  });

  test('needs the right', async () => {
    const [alice] = await new Crew().of({ alice: { rights: { emergency: false, alert: false } } });
    await expect(alice.call('fire', { urgency: 'emergency' })).rejects.toEqual(refusal('not-allowed'));
    await expect(alice.alert('fire')).rejects.toEqual(refusal('not-allowed'));
  });
});

test('an alert has its location, reaches one who comes later, and ends when cancelled or no longer heard', async () => {
  const crew = new Crew();
  const [alice, bob] = await crew.of({ alice: { location: () => ({ latitude: -45, longitude: -90 }) }, bob: {} });
  await crew.until(alice.alert('fire'));
  const [carol] = await crew.of({ carol: {} });
  await crew.pass(11_000);
  const raised = { group: 'fire', user: 'alice', active: true, location: { latitude: -45, longitude: -90 } };
  expect([toldTo(bob, 'alert'), toldTo(carol, 'alert')]).toEqual([[raised], [raised]]);
  await expect(bob.cancelAlert('fire', 'alice')).rejects.toEqual(refusal('not-allowed'));

  crew.ether.partition(['alice', 'bob']);
  await alice.cancelAlert('fire');
  await crew.pass(100);
  expect([bob, carol].map((client) => toldTo(client, 'alert').at(-1).active)).toEqual([false, true]);
  await expect(crew.until(carol.alert('fire'))).rejects.toThrow('It is still being sent.');
  await crew.pass(20_000);
  expect(toldTo(carol, 'alert').at(-1)).toMatchObject({ user: 'alice', active: false });
});

test("a broadcast call is beside the group's own, lets only its caller talk, and ends with them", async () => {
  const crew = new Crew();
  const [bob, chief] = await crew.of({ bob: {}, chief: { rights: { broadcast: true } } });
  await expect(bob.call('fire', { broadcast: true })).rejects.toEqual(refusal('not-allowed'));
  await crew.say(bob);
  const payloads = await crew.say(chief, 'fire', 10, { broadcast: true });
  expect(bob.heard).toEqual([{ talker: 'chief', frames: 10, lost: 0, payloads }]);
  expect(await bob.joined[1].press()).toEqual({ granted: false, cause: 'receive-only' });
  await chief.joined[1].hangUp();
  expect(await crew.until(bob.joined[1].ended, 200)).toBe('caller-left');
  expect(bob.calls.map(({ info }) => info.type)).toEqual(['prearranged']);
});

describe('a private call', () => {
  const ringingAt = (client) => toldTo(client, 'ringing').at(-1);

  test.each([true, false])('with automatic commencement carries voice both ways at once (keys: %s)', async (keys) => {
    const crew = new Crew();
    const [alice, bob, carol] = await crew.of({ alice: { keys }, bob: { keys }, carol: { keys } });
    const pressedAt = crew.clock.now();
    const call = await crew.take(alice, await crew.until(alice.callUser('bob', { mode: 'automatic', press: true })));
    expect(crew.clock.now() - pressedAt).toBeLessThan(120);
    expect([await crew.say(alice, call)]).toEqual(bob.heard.map(({ payloads }) => payloads));
    expect([await crew.say(bob, bob.calls[0])]).toEqual(alice.heard.map(({ payloads }) => payloads));

    await call.upgrade('emergency');
    await crew.pass(50);
    expect(bob.calls[0].info).toMatchObject({ type: 'private', peer: 'alice', urgency: 'emergency' });
    await call.cancelUrgency();
    await crew.pass(50);
    expect(bob.calls[0].urgency).toBe('normal');
    await call.hangUp();
    expect([await crew.until(bob.joined[0].ended, 200), carol.joined]).toEqual(['peer-left', []]);
  });

  test('with manual commencement rings, and is accepted, rejected, ignored or cancelled', async () => {
    const crew = new Crew();
    const [alice, bob] = await crew.of({ alice: {}, bob: { privateCalls: { ringTime: 5 } } });
    const progress = [];
    const ring = async (then, signal) => {
      const placed = alice.callUser('bob', { signal, onProgress: (news) => progress.push(news) });
      placed.catch(() => undefined);
      await crew.pass(1000);
      void then(ringingAt(bob));
      const outcome = await crew.until(placed).catch((error) => error.reason ?? error.name);
      return [outcome, await crew.until(ringingAt(bob).ended)];
    };
    const giveUp = new AbortController();
    expect(await ring((ringing) => ringing.reject())).toEqual(['declined', 'rejected']);
    expect(await ring(() => undefined)).toEqual(['no-answer', 'cancelled']);
    expect(await ring(() => giveUp.abort(), giveUp.signal)).toEqual(['AbortError', 'cancelled']);
    await expect(ringingAt(bob).accept()).rejects.toThrow('no longer offered');
    expect(bob.joined).toEqual([]);
    const [call, how] = await ring((ringing) => ringing.accept());
    await crew.say(alice, call);
    expect([how, bob.heard[0].talker, progress]).toEqual(['accepted', 'alice', Array(4).fill('ringing')]);
  });

  test('is one call when two users call each other, and ends when one is out of range', async () => {
    const crew = new Crew();
    const [alice, bob] = await crew.of({ alice: {}, bob: {} });
    const [call] = await crew.until(Promise.all([alice.callUser('bob'), bob.callUser('alice')]));
    await crew.say(alice, call);
    expect([alice.joined.length, bob.joined.length, bob.heard.length]).toEqual([1, 1, 1]);
    crew.ether.partition();
    expect(await crew.until(call.ended, 15_000)).toBe('peer-left');
  });

  test.each([
    ['no-private-calls', { rights: { privateCall: false } }, {}],
    ['may-not-call-user', { privateCalls: { mayCall: ['carol'] } }, {}],
    ['no-automatic-calls', { rights: { automaticPrivateCall: false } }, {}],
    ['callee-refuses-caller', {}, { rights: { receivePrivateCall: false } }],
    ['callee-refuses-caller', { organisation: 'police' }, { organisation: 'fire' }],
    // The caller has edited the rights in their own file.
    ['callee-refuses-caller', { roles: [] }, {}],
    ['callee-unreachable', { expires: 1_700_000_000 }, {}],
    ['callee-unreachable', {}, { system: 'another' }],
  ])('to a user whom the caller is not authorised to call fails as %s (%#)', async (reason, callers, callees) => {
    const crew = new Crew();
    const [alice, bob] = await crew.of({ alice: callers, bob: callees });
    await expect(crew.until(alice.callUser('bob', { mode: 'automatic' }))).rejects.toEqual(refusal(reason));
    expect(bob.joined).toEqual([]);
  });
});

describe("a call's priority", () => {
  const prioritiesIn = (packets) =>
    [...new Set(packets.map(({ priority }) => JSON.stringify(priority)))].map((each) => JSON.parse(each));

  test.each([1, 2, 3, 4, 5, 6, 7, 8])(
    'of level %i reaches the transport with every packet, with both flags',
    async (level) => {
      const priority = { level, mayPreempt: level % 2 === 0, preemptable: level % 3 === 0 };
      const options = { group: { priority }, privateCalls: { priority } };
      const crew = new Crew();
      const [alice] = await crew.of({ alice: options, bob: options });
      await crew.say(alice);
      await crew.say(alice, await crew.until(alice.callUser('bob', { mode: 'automatic' })));
      const ofCalls = crew.air.filter(({ to }) => to.port !== PORTS.discovery);
      expect(new Set(ofCalls.map(({ to }) => to.port))).toEqual(new Set([8809, 8812, 8814, 8820, 8822]));
      expect(prioritiesIn(ofCalls)).toEqual([priority]);
    },
  );

  test('follows the type of the call', async () => {
    const crew = new Crew();
    const [alice] = await crew.of({ alice: {}, bob: {} });
    await crew.say(alice);
    for (const [urgency, level] of [
      ['imminent-peril', 7],
      ['emergency', 8],
    ]) {
      crew.air.splice(0);
      await crew.say(alice, 'fire', 5, { urgency });
      expect(prioritiesIn(crew.air)).toEqual([{ level, mayPreempt: true, preemptable: false }]);
    }
  });
});
