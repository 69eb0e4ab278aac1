import { GROUP_DIRECTORY } from '@mcptt/signalling';
import { SipHeaders } from '@mcptt/sip';
import { fuzzParser } from '#fuzz';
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
