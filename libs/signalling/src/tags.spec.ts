import { expect, test } from '@jest/globals';
import { ACCEPT_CONTACT, mcpttContact } from './tags.js';

test('Contact and Accept-Contact carry both feature tags, with the colons of the ICSI escaped', () => {
  const icsi = '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"';
  expect(mcpttContact('sip:bo@x')).toBe(`<sip:bo@x>;+g.3gpp.mcptt;${icsi}`);
  expect(ACCEPT_CONTACT).toEqual(['*;+g.3gpp.mcptt;require;explicit', `*;${icsi};require;explicit`]);
});
