import { MCPTT_INFO, RESOURCE_LISTS } from '@mcptt/signalling';
import { MalformedSip, SipHeaders } from '@mcptt/sip';
import fc from 'fast-check';
import { damaged, fuzz, fuzzParser } from '#fuzz';
import { readCallRequest } from './call-request.js';
import { readDialled } from './dialling.js';

const device = { user: 'alice', publicId: 'sip:alice@example.org' };
const infoOf = (type) =>
  `<mcpttinfo><mcptt-Params><session-type>${type}</session-type><mcptt-request-uri>sip:fire@example.org</mcptt-request-uri></mcptt-Params></mcpttinfo>`;
const list = {
  type: RESOURCE_LISTS,
  content: '<resource-lists><list><entry uri="sip:bob@example.org"/></list></resource-lists>',
};

fuzz(
  'the INVITE of a handset names a call, or is refused',
  fc.tuple(
    damaged(['sip:mcptt@example.org', 'sip:call-0123456789abcdef-fire@example.org'], ['~']),
    damaged(['prearranged', 'private'].map(infoOf), ['~']),
  ),
  ([uri, content]) => {
    const parts = [{ type: MCPTT_INFO, content }, list];
    try {
      return 'key' in readCallRequest({ uri, headers: new SipHeaders({ 'Answer-Mode': 'Auto' }), parts }, device);
    } catch (error) {
      if (error instanceof MalformedSip) return 'malformed';
      throw error;
    }
  },
  { outcomes: [true, false, 'malformed'] },
);

fuzzParser('what a phone dials', {
  samples: ['sip:fire;talk=voice@example.org', 'sip:fire@192.0.2.1;talk=key'],
  parse: (uri) => readDialled(uri, device),
  error: MalformedSip,
});
