import { expect, test } from '@jest/globals';
import { dscpOf, socketPriorityOf } from './marking.js';

test.each([
  { name: 'CS7', level: 8, mayPreempt: true, preemptable: false, dscp: 56, socket: 6 },
  { name: 'EF', level: 6, mayPreempt: false, preemptable: true, dscp: 46, socket: 6 },
  { name: 'AF41', level: 5, mayPreempt: false, preemptable: false, dscp: 34, socket: 4 },
  { name: 'AF23', level: 3, mayPreempt: false, preemptable: true, dscp: 22, socket: 4 },
  { name: 'AF12', level: 2, mayPreempt: true, preemptable: true, dscp: 12, socket: 0 },
  { name: 'CS0', level: 1, mayPreempt: true, preemptable: false, dscp: 0, socket: 0 },
])('level $level, may pre-empt $mayPreempt, pre-emptable $preemptable is $name', ({ dscp, socket, ...priority }) => {
  expect([dscpOf(priority), socketPriorityOf(priority)]).toEqual([dscp, socket]);
});
