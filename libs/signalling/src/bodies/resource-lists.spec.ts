import { expect, test } from '@jest/globals';
import { readResourceList, RESOURCE_LISTS, writeResourceList } from './resource-lists.js';

const bodyOf = (lists) => ({
  type: RESOURCE_LISTS,
  content: `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">${lists}</resource-lists>`,
});

test('a list of one is read and written, with its URI escaped', () => {
  const [uri, body] = ['sip:bob@x?a=1&b=2', bodyOf('<list><entry uri="sip:bob@x?a=1&#38;b=2"/></list>')];
  expect([readResourceList([body]), writeResourceList(uri)]).toEqual([[uri], body]);
});

test('every entry of every list counts, so that a second callee cannot hide', () => {
  const body = bodyOf('<list><entry uri="sip:a@x"/><entry/></list><list><entry uri="sip:b@x"/></list>');
  expect(readResourceList([body])).toEqual(['sip:a@x', '', 'sip:b@x']);
});

test('an empty list, or no such part, names nobody', () => {
  expect([readResourceList([bodyOf('<list/>')]), readResourceList([])]).toEqual([[], []]);
});
