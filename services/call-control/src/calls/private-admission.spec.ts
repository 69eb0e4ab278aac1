import { expect, test } from '@jest/globals';
import { User } from '@mcptt/fleet';
import { AMR_WB, callOf, deviceOf } from '../testing/sample-calls.js';
import { admitPrivately } from './private-admission.js';

const OPUS = { codec: 'opus', payloadType: 111, octetAlign: false };
const speech = { host: '192.0.2.1', port: 5000, formats: [OPUS, AMR_WB] };
const floor = { host: '192.0.2.1', port: 5002 };
const running = (users) => callOf(users, { type: 'private', caller: users[0], callee: 'alice' });
const FOREIGN = { caller: { organisation: 'fire' }, callee: { organisation: 'police' } };

/** Alice calls Bob. */
function ask({ caller = {}, callee = {}, calleesOrganisation = undefined, call = undefined, ...request }) {
  const parties = {
    caller: User.parse({ id: 'alice', ...caller }),
    callee: User.parse({ id: 'bob', ...callee }),
    calleesOrganisation,
  };
  return admitPrivately({ device: deviceOf('alice'), offer: { speech, floor }, ...request }, parties, call);
}

test.each([
  ['callee-unclear', { callee: { id: 'alice' } }],
  ['no-private-calls', { caller: { rights: { privateCall: false } } }],
  ['may-not-call-user', { caller: { mayCall: [] } }],
  ['callee-refuses-caller', FOREIGN],
  ['callee-takes-no-calls', { callee: { rights: { receivePrivateCall: false } } }],
  ['no-automatic-calls', { commencement: 'automatic', caller: { rights: { automaticPrivateCall: false } } }],
  ['no-manual-calls', { commencement: 'manual', caller: { rights: { manualPrivateCall: false } } }],
  ['may-not-force-answer', { commencement: 'forced' }],
  ['invalid-combination', { wish: { imminentPeril: true } }],
  ['not-allowed', { wish: { emergency: true }, caller: { rights: { emergency: false } } }],
  ['too-many-private-calls', { call: running(['bob', 'alice']), device: deviceOf('alice', 'tablet') }],
  ['media-unacceptable', { call: running(['bob']), offer: { speech } }],
  ['media-unacceptable', { call: running(['bob']), offer: { speech: { ...speech, formats: [OPUS] }, floor } }],
])('a private call is refused as %s (case %#)', (refused, circumstances) => {
  expect(ask(circumstances)).toMatchObject({ refused });
});

test.each([
  ['by default', {}, 'manual'],
  ["by the callee's setting", { callee: { answerMode: 'automatic' } }, 'automatic'],
  ["by the caller's wish", { commencement: 'manual', callee: { answerMode: 'automatic' } }, 'manual'],
  ['with the right', { commencement: 'forced', caller: { rights: { forceAnswer: true } } }, 'forced'],
  ['to a user on the list', { caller: { mayCall: ['bob'] } }, 'manual'],
  ['to an organisation that accepts it', { ...FOREIGN, calleesOrganisation: { acceptsCallsFrom: ['fire'] } }, 'manual'],
])("a private call is admitted %s, in the caller's first format", (_name, circumstances, commencement) => {
  expect(ask(circumstances)).toEqual({ format: OPUS, callFormat: OPUS, commencement });
});

test('a device that is in the call already may call again, and takes the format that the call has', () => {
  expect(ask({ call: running(['bob', 'alice']) })).toMatchObject({ format: AMR_WB });
});
