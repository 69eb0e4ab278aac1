import { describe, expect, test } from '@jest/globals';
import { decodeRtcp, encodeFloor, encodeKeepAlive, encodeRtp } from '@mcptt/rtp';
import { ScriptedEdge, SERVER, voicePacket } from '../testing/scripted-edge.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const IDLE = encodeFloor({ type: 'idle', ssrc: 9 });
const FRAME = encodeRtp(voicePacket(1));

async function openPath() {
  const [edge, heard] = [new ScriptedEdge(), []];
  const path = await edge.openPath();
  const answer = (server = SERVER) => {
    path.aim(server);
    path.listen({ onFloorMessage: ({ type }) => heard.push(type), onRtp: ({ sequence }) => heard.push(sequence) });
  };
  return { edge, path, heard, answer };
}

test.each([
  {
    what: 'voice from another host',
    channel: 'speech',
    octets: FRAME,
    from: { ...SERVER.speech, host: '203.0.113.9' },
  },
  { what: 'a floor message from another port', channel: 'floor', octets: IDLE, from: SERVER.speech },
  { what: 'voice on the floor socket', channel: 'floor', octets: FRAME },
  { what: 'a floor message on the speech socket', channel: 'speech', octets: IDLE },
  { what: 'a keep-alive', channel: 'floor', octets: encodeKeepAlive(9) },
  { what: 'an empty datagram', channel: 'speech', octets: hex('') },
  { what: 'RTP that is cut short', channel: 'speech', octets: hex('80600001 0000') },
  { what: 'a field that overruns its message', channel: 'floor', octets: hex('80cc0003 0000002a 4d435054 00090500') },
])('$what is dropped, and what follows is not', async ({ channel, octets, from }) => {
  const { edge, heard, answer } = await openPath();
  answer();
  edge.clock.advance(0);
  edge.deliver(channel, octets, from);
  edge.signal({ type: 'taken' });
  edge.play(2);
  expect(heard).toEqual(['taken', 2]);
});

describe('packets that overtake the SDP answer', () => {
  test('are passed on in order a turn after it, if they are from the server', async () => {
    const { edge, heard, answer } = await openPath();
    edge.signal({ type: 'taken' });
    edge.deliver('speech', FRAME, { host: '203.0.113.9', port: 1 });
    edge.play(2);
    answer();
    edge.play(3);
    expect(heard).toEqual([]);
    edge.clock.advance(0);
    expect(heard).toEqual(['taken', 2, 3]);
  });

  test('are kept up to 256', async () => {
    const { edge, heard, answer } = await openPath();
    const numbers = Array.from({ length: 300 }, (_, i) => i);
    edge.play(...numbers);
    answer();
    edge.clock.advance(0);
    expect(heard).toEqual(numbers.slice(0, 256));
  });
});

test.each([
  { what: 'the SSRCs that the server gave', floor: SERVER.floor },
  { what: 'our own SSRC if the server gave none', floor: { host: SERVER.floor.host, port: SERVER.floor.port } },
])('floor messages and voice bear $what', async ({ floor }) => {
  const { edge, path, answer } = await openPath();
  answer({ ...SERVER, floor });
  path.sendFloor({ type: 'request' });
  path.sendRtp(voicePacket(1));
  expect(edge.floorMessages).toEqual([{ type: 'request', ssrc: floor.floorSsrc ?? path.local.ssrc }]);
  expect(edge.voice).toMatchObject([{ sequence: 1, ssrc: floor.talkerSsrc ?? path.local.ssrc }]);
});

test.each([
  { from: 5000, to: SERVER.speech.port },
  { from: 5002, to: SERVER.floor.port },
])('keep-alives with the secret go from $from to $to, quickly at first and then every 15 s', async ({ from, to }) => {
  const { edge, answer } = await openPath();
  answer();
  edge.clock.advance(60_000);
  const sent = edge.sent.filter((datagram) => datagram.from === from && datagram.to === to);
  expect(sent.slice(0, 4).map(({ at }) => at)).toEqual([0, 40, 120, 280]);
  expect(sent.at(-1).at - sent.at(-2).at).toBe(15_000);
  expect(decodeRtcp(sent[0].octets)[0].ssrc).toBe(SERVER.floor.floorSsrc);
});

test('voice that the former edge had sent before a move is still played, for a second', async () => {
  const { edge, path, heard, answer } = await openPath();
  answer();
  edge.clock.advance(0);
  path.aim({ speech: { ...SERVER.speech, port: 30_000 }, floor: { ...SERVER.floor, port: 30_002 } });
  edge.play(1);
  edge.signal({ type: 'idle' });
  edge.clock.advance(1000);
  edge.play(2);
  expect(heard).toEqual([1]);
});

test('a closed path has no socket and no timer, and passes nothing either way', async () => {
  const { edge, path, heard, answer } = await openPath();
  edge.play(1);
  answer();
  path.close();
  edge.sent.length = 0;
  path.sendFloor({ type: 'request' });
  edge.play(2);
  expect(edge.sockets.map(({ closed }) => closed)).toEqual([true, true]);
  expect([edge.clock.pending, edge.sent, heard]).toEqual([0, [], []]);
});

test('if the second socket cannot be opened, the first is closed', async () => {
  const edge = new ScriptedEdge();
  const { openSocket } = edge.network;
  edge.network.openSocket = (...args) => (edge.sockets[0] ? Promise.reject(new Error('EMFILE')) : openSocket(...args));
  await expect(edge.openPath()).rejects.toThrow('EMFILE');
  expect(edge.sockets).toMatchObject([{ closed: true }]);
});
