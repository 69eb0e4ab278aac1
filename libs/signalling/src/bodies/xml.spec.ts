import { expect, test } from '@jest/globals';
import { MalformedSip } from '@mcptt/sip';
import { parseXml } from './xml.js';

const nested = (depth) => '<a>'.repeat(depth) + '</a>'.repeat(depth);
const withElements = (count) => `<a>${'<b/>'.repeat(count - 1)}</a>`;

test.each([
  ['a declaration after white space', '\r\n<?xml version="1.0" encoding="UTF-8"?>\n<a>x</a>', 'x'],
  ['a byte-order mark', '\uFEFF<a>x</a>', 'x'],
  ['a prefix that was never declared', '<p:a>x</p:a>', 'x'],
  ['comments and CDATA', '<a>x<!-- no --><![CDATA[<&>]]></a>', 'x<&>'],
  ["XML's own entities", '<a>&lt;&gt;&amp;&quot;&apos;&#233;&#x20AC;</a>', '<>&"\'é€'],
  ['16 levels', nested(16), ''],
  ['4096 elements', withElements(4096), ''],
])('a document with %s is read', (_name, source, text) => {
  expect(parseXml(source, 'a').text).toBe(text);
});

test.each([
  ['an entity of its own', '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'],
  ['an entity of its own in an attribute', '<!DOCTYPE a [<!ENTITY e "x">]><a b="&e;"/>'],
  ['an external entity', '<!DOCTYPE a [<!ENTITY e SYSTEM "urn:example:nothing">]><a>&e;</a>'],
  ['an entity named like a property of every object', '<a>&constructor;</a>'],
  ['17 levels', nested(17)],
  ['4097 elements', withElements(4097)],
  ['an open element', '<a><b></a>'],
  ['two roots', '<a/><a/>'],
  ['another root', '<b/>'],
  ['nothing in it', ''],
])('a document with %s is refused', (_name, source) => {
  expect(() => parseXml(source, 'a')).toThrow(MalformedSip);
});

test('a namespace declaration is not taken for the attribute that shares its prefix', () => {
  expect(parseXml('<a p:group=" g1 " xmlns:group="urn:x"/>', 'a').attributes.get('group')).toBe('g1');
});
