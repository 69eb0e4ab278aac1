import { expect, test } from '@jest/globals';
import { publicHostOf } from './find-address.js';

const internal = { type: 'InternalIP', address: '10.1.0.1' };
const external = { type: 'ExternalIP', address: '198.51.100.1' };
const annotations = { 'mcptt/public-address': '203.0.113.1' };

test.each([
  ["a node's external address", {}, { addresses: [internal, external] }, '198.51.100.1'],
  ['an annotation, before anything else', { annotations }, { addresses: [external] }, '203.0.113.1'],
  ["a load balancer's address", {}, { loadBalancer: { ingress: [{ ip: '192.0.2.1' }] } }, '192.0.2.1'],
  ["a load balancer's name", {}, { loadBalancer: { ingress: [{ hostname: 'lb.example' }] } }, 'lb.example'],
  ['nothing for a private node', {}, { addresses: [internal] }, undefined],
  ['nothing for a load balancer that is not there yet', {}, { loadBalancer: {} }, undefined],
])('the public host is %s', (_title, metadata, status, host) => {
  expect(publicHostOf({ metadata, status })).toBe(host);
});
