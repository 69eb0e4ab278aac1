import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Door, RATES } from './door.js';

const IDLE = { transactions: 1, octets: 1 };

function newDoor() {
  const clock = new SimulatedClock();
  const door = new Door(clock, { transactions: 100, octets: 1000 });
  const passing = (count, who, load = IDLE) =>
    Array.from({ length: count }).filter(() => !door.judge(who, load)).length;
  return { clock, door, passing };
}

function visitor(standing, { name = standing, isEmergency = false, address = 'nat' } = {}) {
  return { standing, sender: name, client: name, address, claimsEmergency: () => isEmergency };
}

test('a client has a thousand requests at once and a hundred a second, and its neighbours have their own', () => {
  const { clock, door, passing } = newDoor();
  expect(passing(1001, visitor('stranger'))).toBe(1000);
  expect(door.judge(visitor('stranger'), IDLE)).toMatchObject({ status: 480, limit: 'request-rate' });
  for (let second = 0; second < 25; second++) {
    clock.advance(1000);
    expect(passing(200, visitor('stranger'))).toBe(100);
  }
  for (let name = 0; name < 20_000; name++) if (door.judge(visitor('stranger', { name }), IDLE)) throw new Error(name);
});

test.each([
  [80, 'stranger, stranger in an emergency, member, in-call, member in an emergency'],
  [81, 'member, in-call, member in an emergency'],
  [100, 'member, in-call, member in an emergency'],
  [101, 'in-call, member in an emergency'],
  [125, 'in-call, member in an emergency'],
  [126, 'member in an emergency'],
  [200, 'member in an emergency'],
  [201, ''],
])('at %d%% of its capacity, an edge takes: %s', (share, taken) => {
  const all = ['stranger', 'stranger in an emergency', 'member', 'in-call', 'member in an emergency'];
  for (const load of [{ transactions: share }, { octets: 10 * share }]) {
    const { door } = newDoor();
    const judge = (name) =>
      door.judge(visitor(name.split(' ')[0], { isEmergency: name.includes('emergency') }), { ...IDLE, ...load });
    expect(all.filter((name) => !judge(name)).join(', ')).toBe(taken);
  }
});

test("a member's emergencies have an allowance that nothing else uses up, and a stranger's have none", () => {
  const { passing } = newDoor();
  for (const standing of ['member', 'stranger']) passing(2000, visitor(standing));
  expect(passing(200, visitor('member', { isEmergency: true }))).toBe(RATES.emergencies.atOnce);
  expect(passing(200, visitor('stranger', { isEmergency: true }))).toBe(0);
});

test('after twenty failed sign-ins a client has one every five seconds', () => {
  const { clock, door } = newDoor();
  const fail = () => door.noteFruitless(visitor('stranger'), { hasFailedSignIn: true });
  for (let count = 0; count < 19; count++) fail();
  expect(door.judge(visitor('stranger'), IDLE)).toBeUndefined();
  fail();
  clock.advance(4999);
  expect(door.judge(visitor('stranger'), IDLE)).toMatchObject({ limit: 'sign-in' });
  expect(door.judge(visitor('stranger', { name: 'neighbour' }), IDLE)).toBeUndefined();
  clock.advance(1);
  expect(door.judge(visitor('stranger'), IDLE)).toBeUndefined();
});

test('a hundred false claims of urgency make an address suspect, but not its members, and refuse nobody', () => {
  const { door } = newDoor();
  for (let name = 0; name < 100; name++) {
    expect(door.suspects(visitor('stranger'))).toBe(false);
    door.noteFruitless(visitor('stranger', { name }), { wasUrgent: true });
  }
  const others = [visitor('stranger'), visitor('member'), visitor('stranger', { address: 'elsewhere' })];
  expect(others.map((each) => door.suspects(each))).toEqual([true, false, false]);
  expect(door.judge(visitor('stranger'), IDLE)).toBeUndefined();
});
