import { expect, test } from '@jest/globals';
import { encodeRtp } from '@mcptt/rtp';
import { scriptedCall, voicePacket } from '../testing/scripted-edge.js';

const DUAL = { indicator: 0x8200 };
const SSRCS = { bob: 1, chief: 2, mayor: 3 };
const taken = (sequence, who, bits) => ({
  type: 'taken',
  sequence,
  grantedParty: who,
  talkerSsrc: SSRCS[who],
  ...bits,
});
const idle = (sequence, bits) => ({ type: 'idle', sequence, ...bits });

/** The second decoder gives negative samples. */
async function dualCall() {
  const world = await scriptedCall();
  const { call, edge, clock, events } = world;
  const [main, losing] = [[], []];
  call.on('audio', ([sample], talker) => main.push(`${talker} ${sample}`));
  call.on('losingAudio', ([sample], talker) => losing.push(`${talker} ${sample}`));
  call
    .on('overridden', (by) => events.push(`overridden ${by}`))
    .on('overrideEnded', () => events.push('overrideEnded'));
  const hear = async (frames) => {
    for (const [who, number] of Object.entries(frames))
      edge.deliver('speech', encodeRtp(voicePacket(number, { ssrc: SSRCS[who] })));
    await undefined;
    clock.advance(100);
  };
  return { ...world, main, losing, hear };
}

test('a listener hears the overrider, the first talker apart, and then the first talker again', async () => {
  const { edge, events, main, losing, hear } = await dualCall();
  edge.signal(taken(1, 'bob'));
  await hear({ bob: 1 });
  edge.signal(taken(2, 'chief', DUAL));
  await hear({ bob: 2, chief: 11 });
  await hear({ bob: 3, chief: 12 });
  edge.signal(idle(3, DUAL), taken(4, 'bob'));
  await hear({ bob: 4 });
  expect(main).toEqual(['bob 1', 'chief 11', 'chief 12', 'bob 4']);
  expect([losing, events.includes('idle')]).toEqual([['bob -2', 'bob -3'], false]);
});

test('when the first talker stops first, the burst of the overrider goes on unbroken by a straggler', async () => {
  const { edge, events, main, hear } = await dualCall();
  edge.signal(taken(1, 'bob'), taken(2, 'chief', DUAL));
  await hear({ chief: 11 });
  edge.signal(taken(3, 'chief'));
  await hear({ bob: 2, chief: 12 });
  expect(main).toEqual(['chief 11', 'chief 12']);
  expect(events.filter((event) => event.startsWith('burst'))).toEqual(['burstStart chief']);
});

test('when one overrider follows another, the first talker is still the losing one', async () => {
  const { edge, main, losing, hear } = await dualCall();
  edge.signal(taken(1, 'bob'), taken(2, 'chief', DUAL), taken(3, 'mayor', DUAL));
  await hear({ bob: 2, mayor: 21 });
  await hear({ bob: 3, mayor: 22 });
  expect([main, losing].map(String)).toEqual(['mayor 21,mayor 22', 'bob -2,bob -3']);
});

test('a listener who comes late tells the streams apart, though the loser has no name', async () => {
  const { edge, main, losing, hear } = await dualCall();
  edge.signal(taken(2, 'chief', DUAL));
  await hear({ bob: 2, chief: 11 });
  expect([main, losing]).toEqual([['chief 11'], ['undefined -2']]);
});

test('an overrider hears the first talker only as losing audio', async () => {
  const { call, edge, main, losing, hear } = await dualCall();
  edge.signal(taken(1, 'bob'));
  void call.press();
  edge.signal({ type: 'granted', ...DUAL });
  await hear({ bob: 2 });
  expect([main, losing]).toEqual([[], ['bob -2']]);
});

test.each([
  { then: 'an Idle with the bit', news: [idle(4, DUAL)], floor: 'talking', told: 'overrideEnded' },
  { then: 'a Granted without it', news: [{ type: 'granted' }], floor: 'talking', told: 'overrideEnded' },
  {
    then: 'a Revoke',
    news: [{ type: 'revoke', reject: { cause: 4 } }],
    floor: 'releasing',
    told: 'revoked pre-empted',
  },
  { then: 'a Taken without it', news: [taken(4, 'chief')], floor: 'releasing', told: 'revoked other' },
])('an overridden talker hears the overrider, and after $then is $floor', async ({ news, floor, told }) => {
  const { call, edge, events, main, hear } = await dualCall();
  void call.press();
  edge.signal(idle(1), { type: 'granted' }, taken(3, 'chief', DUAL));
  await hear({ chief: 11 });
  expect([call.floor, main]).toEqual(['talking', ['chief 11']]);
  edge.signal(...news);
  expect(call.floor).toBe(floor);
  expect(events).toEqual(expect.arrayContaining(['overridden chief', told]));
});
