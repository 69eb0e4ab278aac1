import { describe, expect, test } from '@jest/globals';
import { CARRY_LEASE_MS } from '@mcptt/contracts';
import { Broadcast } from '@mcptt/fleet';
import { decodeMessage, decryptMessage, EXTENSION_PORT, GENERAL_PURPOSE_PORT } from '@mcptt/mbms';
import { decodeFloor, decodeRtp, encodeRtp, FloorCipher, isRtcp, MCMC } from '@mcptt/rtp';
import { SimulatedClock } from '@mcptt/time';
import { AreaAir } from './area-air.js';
import { rolesOf } from './layout.js';
import { LINGER_MS } from './transmission.js';

function read(port, octets) {
  if (port === EXTENSION_PORT) return decodeMessage(octets.subarray(0, -12));
  return isRtcp(octets) ? (MCMC.decode(octets)[0] ?? decodeFloor(octets)[0]) : { type: 'rtp', ...decodeRtp(octets) };
}

function area(settings = {}) {
  const [clock, sent, followers, grounded] = [new SimulatedClock(), [], new Map(), []];
  const follow = (call, follower) => (followers.set(call.id, follower), () => followers.delete(call.id));
  const air = new AreaAir({
    clock,
    ssrc: 1,
    key: '00',
    follow,
    onGrounded: (calls) => grounded.push(...calls.map(({ key }) => key)),
  });
  const start = clock.now();
  for (const [index, role] of rolesOf(Broadcast.parse(settings)).entries()) {
    const send = (port, octets) =>
      sent.push({ at: clock.now() - start, on: role.name, via: port, ...read(port, octets) });
    air.addBearer({ ...role, tmgi: `00000${index}00f110`, address: `239.192.0.${index}`, send });
  }
  const all = (type) => sent.filter((packet) => packet.type === type);
  let version = 0;
  const show = ({ id }, view) =>
    followers.get(id).onView({ epoch: 1, version: ++version, sequence: version, indicator: 0x8000, ...view });
  return { clock, air, sent, all, show, followers, grounded };
}

function callTo(group, { type = 'prearranged', urgency = 'normal', codec = 'opus', ...details } = {}) {
  const info = { type, domain: 'x', group, caller: 'ann', urgency };
  const id = Buffer.from(group.padEnd(8)).toString('hex');
  return {
    id,
    key: group,
    info,
    format: { codec, payloadType: 104, octetAlign: false },
    priority: 1,
    groups: [group],
    replaces: [],
    ...details,
  };
}
const talker = (user, ssrc) => ({ leg: user, user: `sip:${user}@x`, priority: ssrc, ssrc });
const burst = (number, user, ssrc, details = {}) => ({
  id: { epoch: 1, number },
  talker: talker(user, ssrc),
  ...details,
});
const frame = (number, sequence) => ({
  burst: { epoch: 1, number },
  rtp: encodeRtp({ marker: false, payloadType: 104, sequence, timestamp: 0, ssrc: 7, payload: Uint8Array.of(1) }),
});
const [fire, medics] = [callTo('fire'), callTo('medics')];

test('an encrypted call that leaves the air and comes back is no replay to a listener who heard it before', () => {
  const { clock, air, all } = area();
  const bearerKey = { id: 0x60000001, key: 'ab'.repeat(16) };
  for (let life = 0; life < 10; life++) {
    air.carry({ ...fire, bearerKey });
    air.drop(fire.id, 'pre-empted');
  }
  const listener = new FloorCipher(bearerKey, 'client');
  const opened = all('encrypted').map((message) => decryptMessage(message, listener, clock.now()));
  expect(opened).toMatchObject(
    Array(10)
      .fill([{ type: 'setup', encryption: 1 }, { type: 'release' }])
      .flat(),
  );
  expect([all('setup'), all('release')]).toEqual([[], []]);
});

test('SETUP is sent four times quickly and then for as long as the call lasts, beside Map Group To Bearer', () => {
  const { clock, air, all } = area();
  air.carry(fire);
  clock.advance(1000);
  expect(all('setup').map(({ at }) => at)).toEqual([0, 40, 80, 120, 370, 620, 870]);
  expect(all('map').map(({ at, via }) => [at, via])).toEqual([0, 500, 1000].map((at) => [at, GENERAL_PURPOSE_PORT]));
});

test.each([
  { settings: { layout: 'shared' }, signalling: ['shared', 'shared'], media: ['shared 9002', 'shared 9004'] },
  {
    settings: { layout: 'per-group', groups: ['fire', 'medics'] },
    signalling: ['group fire', 'group medics'],
    media: ['group fire 9002', 'group medics 9002'],
  },
  { settings: { layout: 'split' }, signalling: ['signalling', 'signalling'], media: ['media 1 9002', 'media 2 9002'] },
])('in the layout $settings.layout, GRANTED and Floor Taken go with the media', ({ settings, signalling, media }) => {
  const { air, all, show, followers } = area(settings);
  for (const call of [fire, medics]) {
    air.carry(call);
    show(call, { burst: burst(1, 'ann', 7) });
    followers.get(call.id).onFrame(frame(1, 0));
  }
  expect(all('setup').map(({ on, tmgi }) => [on, tmgi !== undefined])).toEqual(
    signalling.map((on) => [on, on === 'signalling']),
  );
  for (const type of ['rtp', 'taken']) expect(all(type).map(({ on, via }) => `${on} ${via}`)).toEqual(media);
  expect(all('granted').map(({ on }, index) => `${on} ${all('setup')[index].port}`)).toEqual(media);
  expect(all('rtp').map(({ payloadType }) => payloadType)).toEqual([111, 111]);
});

describe('the floor', () => {
  const told = (sent) => sent.filter(({ type }) => ['granted', 'ceased', 'interrupt'].includes(type));

  test('passes from one talker to the next with CEASED, and to a pre-emptor with INTERRUPT', () => {
    const { air, sent, show } = area();
    air.carry(fire);
    show(fire, { burst: burst(1, 'ann', 7) });
    show(fire, { burst: burst(2, 'bob', 8) });
    show(fire, { burst: burst(2, 'bob', 8, { revoked: true }), preemptor: talker('chief', 9), sequence: 2 });
    show(fire, { burst: burst(4, 'chief', 9) });
    show(fire, {});
    expect(
      told(sent).map(({ type, user, mayRequest, overriddenSsrc }) => [type, user, mayRequest, overriddenSsrc]),
    ).toEqual([
      ['granted', 'ann', true, undefined],
      ['ceased', 'ann', true, undefined],
      ['granted', 'bob', true, undefined],
      ['interrupt', 'chief', false, 8],
      ['granted', 'chief', true, undefined],
      ['ceased', 'chief', true, undefined],
    ]);
  });

  test('names an overridden flow, and keeps it off the air', () => {
    const { air, sent, all, show, followers } = area();
    air.carry(fire);
    show(fire, { burst: burst(1, 'ann', 7) });
    show(fire, { burst: burst(2, 'chief', 9, { hasCutIn: true }), overridden: burst(1, 'ann', 7, { audible: true }) });
    for (const each of [frame(1, 100), frame(2, 200)]) followers.get(fire.id).onFrame(each);
    expect(told(sent).slice(1)).toMatchObject([
      { type: 'interrupt', user: 'chief', overriddenSsrc: 7 },
      { type: 'granted', overriddenSsrc: 7 },
    ]);
    expect(all('rtp').map(({ sequence }) => sequence)).toEqual([200]);
  });

  test('of an open channel has the description in GRANTED, and there is no SETUP', () => {
    const [{ clock, air, all, show }, channel] = [area(), callTo('yard', { type: 'open' })];
    air.carry(channel);
    show(channel, { burst: burst(1, 'ann', 7) });
    clock.advance(1000);
    expect([all('setup'), all('granted').length]).toEqual([[], 7]);
    expect(all('granted')[6]).toMatchObject({ kind: 'open', group: 'yard', payloadType: 111, port: 9002, user: 'ann' });
  });
});

test('UPDATE has only what has changed: the urgency, or after a regroup the group, the codec and the place', () => {
  const { air, all } = area();
  const framing = ['at', 'on', 'via', 'type', 'call'];
  const elements = (packet) => Object.fromEntries(Object.entries(packet).filter(([name]) => !framing.includes(name)));
  air.carry(fire);
  air.carry(fire);
  air.carry(callTo('fire', { urgency: 'emergency' }));
  const merged = callTo('both', { urgency: 'emergency', codec: 'amr-wb', replaces: [fire.id] });
  air.carry(merged);
  expect(all('update').map(elements)).toEqual([
    { urgency: 'emergency' },
    { successor: merged.id, group: 'both', payloadType: 97, port: 9004 },
  ]);
});

describe('RELEASE', () => {
  test('waits for the end of the burst, is repeated, and leaves nothing behind', () => {
    const { clock, air, sent, all, show, followers } = area();
    air.carry(fire);
    show(fire, { burst: burst(1, 'ann', 7) });
    air.drop(fire.id, 'caller-left');
    clock.advance(100);
    show(fire, {});
    clock.advance(5000);
    expect(all('release').map(({ at, cause }) => [at, cause])).toEqual(
      [100, 140, 180, 220, 470, 720].map((at) => [at, 'caller-left']),
    );
    expect([
      all('unmap').length > 2,
      followers.size,
      sent.filter(({ at, type }) => at > 1000 && type !== 'beacon'),
    ]).toEqual([true, 0, []]);
  });

  test('for unicast comes only when the listeners have had time to be invited', () => {
    const { clock, air, all } = area();
    air.carry(fire);
    air.drop(fire.id, 'unicast');
    clock.advance(5000);
    expect(all('release')[0]).toMatchObject({ at: LINGER_MS, cause: 'unicast' });
  });

  test('comes for a call whose owner has stopped renewing it', () => {
    const { clock, air, all } = area();
    air.carry(fire);
    clock.advance(CARRY_LEASE_MS + 500);
    expect([all('release').length > 0, air.calls]).toEqual([true, []]);
  });
});

test('on a full bearer an equal call finds no room, and a higher one takes that of the lowest', () => {
  const { air, all, grounded } = area({ calls: 2 });
  air.carry(callTo('fire', { priority: 5 }));
  air.carry(medics);
  expect(air.carry(callTo('police'))).toBeUndefined();
  expect(air.carry(callTo('all', { type: 'system', urgency: 'system' })).streams[0].subchannel).toBe(1);
  expect([grounded, all('release')[0].call]).toEqual([['medics'], medics.id]);
});

test('a lost media bearer grounds its calls alone, and takes no pages', () => {
  const { air, all, grounded } = area({ layout: 'split' });
  for (const call of [fire, medics]) air.carry(call);
  expect([
    air.page('00000100f110', ['sip:ann@x'], []),
    air.page('00000000f110', ['sip:ann@x'], ['sip:fire@x']),
  ]).toEqual([false, true]);
  air.removeBearer('media 1');
  expect([grounded, all('release')[0].on, all('page').length, all('paging')[0].group]).toEqual([
    ['fire'],
    'signalling',
    1,
    'sip:fire@x',
  ]);
});
