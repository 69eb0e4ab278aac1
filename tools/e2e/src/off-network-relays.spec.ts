import { describe, expect, test } from '@jest/globals';
import { PORTS } from '@mcptt/off-network';
import fc from 'fast-check';
import { Crew, toldTo } from './testing/simulated-crew.js';
import { numberedFrames } from './testing/speech.js';

const relay = { relay: {} };
const payloadsAt = ({ heard }) => heard.map(({ payloads }) => payloads);

/** Each hears only its neighbours. */
async function chainOf(users, conditions) {
  const crew = new Crew(conditions);
  crew.ether.chain(...Object.keys(users));
  const handsets = await crew.of(users);
  await crew.pass(2000);
  return [crew, ...handsets];
}

describe('in a chain', () => {
  test('the range query says direct, through a relay, or out of reach', async () => {
    const [crew, alice] = await chainOf({ alice: {}, ray: relay, bob: {}, carol: {} });
    const answers = await crew.until(Promise.all(['ray', 'bob', 'carol'].map((user) => alice.reach(user))));
    expect(answers).toEqual([{ way: 'direct' }, { way: 'relay', hops: 1 }, { way: 'none' }]);
    crew.ether.link('alice', 'bob', { delayMs: 50 });
    expect(await crew.until(alice.reach('bob'))).toEqual({ way: 'direct' });
  });

  test('a relay repeats the groups that it is set to, both ways and at their priority, and no other', async () => {
    const both = { tuned: ['fire', 'medical'] };
    const [crew, alice, ray, bob] = await chainOf({ alice: both, ray: { ...relay, tuned: [] }, bob: both });
    const [there, back] = [await crew.say(alice), await crew.say(bob)];
    await crew.say(alice, 'medical');
    expect([payloadsAt(bob), payloadsAt(alice), ray.joined]).toEqual([[there], [back], []]);
    const envelopes = crew.air.filter(({ to }) => to.port === PORTS.envelopes);
    expect([ray.relaying.repeated, ...new Set(envelopes.map(({ priority }) => priority.level))]).toEqual([
      envelopes.length,
      3,
    ]);
  });

  test("a relay's user chooses other groups only if authorised", async () => {
    const both = { tuned: ['fire', 'medical'] };
    const [crew, alice, ray, bob, rex] = await chainOf({
      alice: both,
      ray: { relay: { mayChoose: true } },
      bob: both,
      rex: relay,
    });
    expect(() => rex.relay({ groups: ['medical'] })).toThrow('rex may not relay medical.');
    expect(() => bob.relay()).toThrow('bob may not be a relay.');
    ray.relay({ groups: ['medical'], toNetwork: false });
    await crew.say(alice, 'fire');
    expect([await crew.say(alice, 'medical')]).toEqual(payloadsAt(bob));
  });

  test('a private call goes through the relay, and goes on directly when the two meet', async () => {
    const [crew, alice, ray, bob] = await chainOf({ alice: {}, ray: relay, bob: {} });
    bob.on('ringing', (ringing) => ringing.accept());
    const call = await crew.until(alice.callUser('bob'));
    expect([await crew.say(alice, call)]).toEqual(payloadsAt(bob));
    expect([await crew.say(bob, bob.calls[0])]).toEqual(payloadsAt(alice));
    crew.ether.partition(['alice', 'bob']);
    await crew.pass(2500);
    expect(await crew.say(alice, call)).toEqual(payloadsAt(bob)[1]);
    expect(ray.joined).toEqual([]);
  });

  test('a packet passes no more relays than the hop limit', async () => {
    const link = { hopLimit: 2 };
    const relays = Object.fromEntries(['r1', 'r2', 'r3'].map((name) => [name, { ...relay, link }]));
    const [crew, alice, , , third, bob] = await chainOf({ alice: { link }, ...relays, bob: { link } });
    await crew.say(alice);
    expect([third.heard.length, bob.heard.length]).toEqual([1, 0]);
    expect(await crew.until(alice.reach('r3'))).toEqual({ way: 'relay', hops: 2 });
  });

  test('the floor timers grow with the hops, so that two who press at once at its ends do not both talk', async () => {
    const link = { hopDelayMs: 40 };
    const relays = Object.fromEntries(['r1', 'r2', 'r3'].map((name) => [name, { ...relay, link }]));
    const [crew, alice, , , , bob] = await chainOf({ alice: { link }, ...relays, bob: { link } }, { delayMs: 35 });
    await crew.say(alice);
    // One way takes 140 ms, which is more than the 120 ms after which a direct handset takes the floor.
    for (const { calls } of [alice, bob]) void calls[0].press();
    await crew.pass(1500);
    expect([alice, bob].map(({ calls }) => calls[0].floor).sort()).toEqual(['queued', 'talking']);
    expect([alice, bob].flatMap((client) => toldTo(client, 'revoked'))).toEqual([]);
  });
});

test('in a triangle with loss and delay, each frame is played once and in order, also across a wrap of its number', async () => {
  const crew = new Crew({ seed: 4 });
  crew.ether.link('alice', 'bob', { loss: 0.4, delayMs: 5, jitterMs: 30, oneWay: true });
  crew.ether.link('ray', 'bob', { delayMs: 25, jitterMs: 25 });
  const [alice, , bob] = await crew.of({ alice: {}, ray: relay, bob: {} });
  const { random } = Math;
  // The first sequence number is drawn when the call is made.
  Math.random = () => 65_500 / 65_536;
  const call = await crew.until(alice.call('fire')).finally(() => (Math.random = random));
  await crew.pass(500);
  const sequences = [];
  bob.calls[0].on('frame', ({ sequence }) => sequences.push(sequence));
  const payloads = await crew.say(alice, call, 200);
  expect(bob.heard).toEqual([{ talker: 'alice', frames: 200, lost: 0, payloads }]);
  expect(sequences.slice(34, 38)).toEqual([65_534, 65_535, 0, 1]);
});

test('a ring of relays repeats each packet once, and falls silent after the burst', async () => {
  const crew = new Crew();
  const names = ['r1', 'r2', 'r3', 'r4'];
  crew.ether.partition(['alice', 'r1'], ...names.map((name, index) => [name, names[(index + 1) % 4]]));
  const link = { hopLimit: 8 };
  const [alice, ...ring] = await crew.of({
    alice: { link },
    ...Object.fromEntries(names.map((name) => [name, { ...relay, link }])),
  });
  await crew.pass(1500);
  const frames = await crew.say(alice, 'fire', 50);
  expect(ring.map(payloadsAt)).toEqual(names.map(() => [frames]));
  // An envelope's header has the port that it is for at octet 10.
  const voice = crew.air.filter(
    ({ to, octets }) => to.port === PORTS.envelopes && 256 * octets[10] + octets[11] === 8820,
  );
  expect(voice).toHaveLength(4 * 50);
  crew.air.splice(0);
  await crew.pass(4000);
  expect(crew.air.filter(({ to }) => to.port !== PORTS.discovery)).toEqual([]);
});

describe('with keys', () => {
  /** A little of everything, and all that it has put on the air. */
  async function incident() {
    const crew = new Crew();
    const [alice, , bob] = await crew.of({ alice: {}, ray: relay, bob: {} });
    await crew.say(alice, 'fire', 5, { urgency: 'emergency' });
    await crew.until(alice.alert('fire'));
    await Promise.all([alice.cancelEmergency('fire'), alice.cancelAlert('fire')]);
    const call = await crew.until(alice.callUser('bob', { mode: 'automatic' }));
    await crew.say(alice, call, 5);
    await call.hangUp();
    await crew.pass(5000);
    const stateOf = () =>
      JSON.stringify(crew.handsets.map(({ told, heard, joined }) => [told.length, heard, joined.length]));
    return { crew, alice, bob, stateOf, recorded: crew.air.splice(0) };
  }

  test('a replay changes nothing, at once or later, and also at a handset that has just been switched on', async () => {
    const { crew, stateOf, recorded } = await incident();
    const before = stateOf();
    for (const packet of recorded) crew.ether.inject(packet);
    await crew.pass(61_000);
    expect(stateOf()).toBe(before);

    crew.ether.partition();
    const [carol] = await crew.of({ carol: {} });
    for (const packet of recorded) crew.ether.inject({ ...packet, sender: undefined });
    await crew.pass(500);
    expect([carol.told, carol.joined]).toEqual([[], []]);
  });

  test('a packet that is altered, cut, or sent to another port changes nothing', async () => {
    const { crew, recorded } = await incident();
    crew.ether.partition();
    // To this one the originals would be news.
    const [carol] = await crew.of({ carol: {} });
    const places = [...new Map(recorded.map(({ to }) => [JSON.stringify(to), to])).values()];
    const harm = fc.tuple(fc.constantFrom(...recorded), fc.nat(2), fc.nat(), fc.integer({ min: 1, max: 255 }));
    for (const [packet, how, where, bits] of fc.sample(harm, { seed: 8809, numRuns: 3000 })) {
      const at = where % packet.octets.length;
      const octets = [packet.octets.with(at, packet.octets[at] ^ bits), packet.octets.slice(0, at), packet.octets][how];
      const elsewhere = places.filter((to) => to.port !== packet.to.port);
      crew.ether.inject({ from: packet.from, octets, to: how === 2 ? elsewhere[where % elsewhere.length] : packet.to });
    }
    await crew.pass(500);
    expect([carol.told, carol.joined]).toEqual([[], []]);
    for (const packet of recorded) crew.ether.inject({ ...packet, sender: undefined });
    await crew.pass(500);
    expect(carol.joined).toHaveLength(1);
  });

  test.each([[{ keys: false }], [{ system: 'another' }]])(
    'a stranger with %j can neither talk nor alert',
    async (options) => {
      const crew = new Crew();
      const [alice, mallory] = await crew.of({ alice: {}, mallory: { ...options, floorPriority: 255 } });
      const call = await crew.take(alice);
      await crew.say(mallory, 'fire', 5, { urgency: 'emergency' }).catch(() => undefined);
      mallory.alert('fire').catch(() => undefined);
      await crew.pass(500);
      expect([call.floor, call.urgency, alice.heard, toldTo(alice, 'alert')]).toEqual(['talking', 'normal', [], []]);
    },
  );

  test('a member who writes the relay role into their own profile is not believed', async () => {
    const [crew, alice, mallory, bob] = await chainOf({ alice: {}, mallory: { ...relay, roles: ['caller'] }, bob: {} });
    await crew.say(alice);
    expect(mallory.relaying.repeated).toBeGreaterThan(0);
    expect([bob.joined, await crew.until(alice.reach('bob'))]).toEqual([[], { way: 'none' }]);
  });
});

test('without keys, no datagram throws, whatever it holds', async () => {
  const crew = new Crew();
  const [alice, bob] = await crew.of({ alice: { keys: false }, bob: { keys: false } });
  await crew.say(alice, 'fire', 3, { urgency: 'emergency' });
  await crew.until(alice.alert('fire'));
  await crew.say(alice, await crew.until(alice.callUser('bob', { mode: 'automatic' })), 3);
  const call = await crew.take(bob);
  void call.send(numberedFrames(200));
  const harm = fc.tuple(fc.constantFrom(...crew.air), fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }));
  for (const [index, [packet, changes]] of fc.sample(harm, { seed: 24_379, numRuns: 4000 }).entries()) {
    const octets = changes.reduce((sofar, [at, value]) => sofar.with(at % sofar.length, value), packet.octets);
    crew.ether.inject({ ...packet, octets });
    if (index % 20 === 0) await crew.pass(10);
  }
  await Promise.all([alice.close(), bob.close()]);
  await crew.pass(100);
  expect(crew.clock.pending).toBe(0);
});
