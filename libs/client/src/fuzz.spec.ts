import { expect } from '@jest/globals';
import { decodeRtp, encodeRtp, MalformedPacket } from '@mcptt/rtp';
import { GROUP_DIRECTORY } from '@mcptt/signalling';
import { SipHeaders } from '@mcptt/sip';
import { fuzzParser } from '#fuzz';
import { SpeechCipher } from './encryption/speech-cipher.js';
import { McpttError } from './errors.js';
import { fetchDirectory } from './groups/directory.js';
import { Identity } from './identity.js';

const group = { id: 'fire', name: 'Fire', type: 'chat', folder: 'North/A', shortcuts: ['1'], receiveOnly: false };
const headers = new SipHeaders({ 'Content-Type': GROUP_DIRECTORY });

fuzzParser('the group directory', {
  samples: [{ groups: [group, { ...group, id: 'ops', regroupedInto: 'fire' }], more: false }],
  parse: async (page) =>
    (await fetchDirectory({ request: async () => ({ headers, body: JSON.stringify(page) }) })).search('fire'),
  error: McpttError,
});

fuzzParser('the identity in an access token', {
  samples: ['{"mcptt_id":"sip:a%20b@example.org","exp":1}'],
  words: ['\\ud800', '\\u0000'],
  parse: (claims) => new Identity(`e30.${Buffer.from(claims).toString('base64url')}.x`).uri,
  error: McpttError,
});

const key = { id: 7, key: 'ab'.repeat(16) };
const keyring = { current: () => key, find: (_scope, id) => (id === key.id ? key : undefined) };
const call = { group: 'fire', session: 'sip:call-0123456789abcdef-fire@example.org' };
const cipher = () => new SpeechCipher(call, keyring, new Identity('', undefined, 'sip:alice@example.org'));
const frame = { marker: true, payloadType: 96, sequence: 1, timestamp: 2, ssrc: 3, payload: Uint8Array.of(4, 5) };

fuzzParser("a group's encrypted speech", {
  samples: [encodeRtp(cipher().protect(frame))],
  parse(octets) {
    const opened = cipher().open(decodeRtp(octets));
    if (typeof opened === 'string') return undefined;
    expect(opened).toEqual(frame);
    return opened;
  },
  error: MalformedPacket,
  runs: 150,
});
