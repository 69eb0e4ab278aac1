import { expect, test } from '@jest/globals';
import { readRegroup, REGROUP, writeRegroup } from './regroup.js';

const bodyOf = (...params) => ({
  type: REGROUP,
  content: `<mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>${params.join('')}</mcpttregroup-Params></mcpttregroup>`,
});
const TEMPLATE = '<preconfig-group-id><preconfigured-group>sip:template@x</preconfigured-group></preconfig-group-id>';
const GROUP = '<mcptt-regroup-uri><mcptt-regroup-uri>sip:temp@x</mcptt-regroup-uri></mcptt-regroup-uri>';
const action = (name) => `<regroup-action>${name}</regroup-action>`;

test.each([
  {
    name: 'a group regroup',
    params: [TEMPLATE, GROUP, '<groups-for-regroup><group>sip:a@x</group><group>sip:b@x</group></groups-for-regroup>'],
    info: { action: 'create', template: 'sip:template@x', groups: ['sip:a@x', 'sip:b@x'] },
  },
  {
    name: 'a user regroup',
    params: [TEMPLATE, GROUP, '<users-for-regroup><user>sip:a&#38;b@x</user></users-for-regroup>'],
    info: { action: 'create', template: 'sip:template@x', users: ['sip:a&b@x'] },
  },
  { name: 'a removal', params: [GROUP], info: { action: 'remove' } },
])('$name is read and written', ({ params, info }) => {
  const [body, whole] = [
    bodyOf(...params, action(info.action)),
    { group: 'sip:temp@x', groups: [], users: [], ...info },
  ];
  expect([readRegroup([body]), writeRegroup(whole)]).toEqual([whole, body]);
});

test.each([
  ['regroup-action must be create or remove', [GROUP, action('merge')]],
  ['the regroup has no mcptt-regroup-uri', [action('create')]],
])('%s', (cause, params) => {
  expect(() => readRegroup([bodyOf(...params)])).toThrow(cause);
});
