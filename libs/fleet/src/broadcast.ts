// How an area uses broadcast bearers.
import { z } from 'zod';
import { flag, Id, listOf, mapping, oneOf, wholeNumber } from './values.js';

export const Paging = z.strictObject(
  {
    users: oneOf(['all', 'emergency', 'none']).default('all').describe('Which private calls page their callee.'),
    groups: oneOf(['all', 'emergency', 'none'])
      .default('all')
      .describe('Which group calls page those whom they invite.'),
    send: oneOf(['at-once', 'on-cycle'])
      .default('at-once')
      .describe('At once while the bits allow it, or only on the cycle.'),
    cycleMs: wholeNumber(20, 2560).default(160),
    bitsPerSecond: wholeNumber(500, 1_000_000).default(8000).describe('For pages, with their IP and UDP headers.'),
    repeats: wholeNumber(0, 16).default(4).describe('How often a page is repeated, once a cycle, if nobody answers.'),
  },
  mapping,
);
export type Paging = z.output<typeof Paging>;

export const Broadcast = z
  .strictObject(
    {
      via: oneOf(['mb2', 'multicast']).default('mb2').describe('Through the BM-SC, or as plain IP multicast.'),
      serviceAreas: listOf(wholeNumber(0, 65_535), 256)
        .min(1, { error: 'must not be empty' })
        .default([1])
        .describe('MBMS service area ids.'),
      layout: oneOf(['shared', 'per-group', 'split'])
        .default('shared')
        .describe('Many groups on one TMGI, a TMGI for each of `groups`, or one for signalling and others for media.'),
      groups: listOf(Id, 28).optional().describe('In the per-group layout, those that have a bearer.'),
      mediaBearers: wholeNumber(1, 28).default(2).describe('In the split layout.'),
      calls: wholeNumber(1, 64).default(4).describe('At once on one bearer.'),
      startAt: wholeNumber(1, 100_000).default(10).describe('A call with this many listeners here goes onto a bearer.'),
      stopBelow: wholeNumber(1, 100_000)
        .optional()
        .describe('With fewer, it goes back to unicast. By default half of startAt.'),
      qci: wholeNumber(1, 254).default(65),
      arp: wholeNumber(1, 15).default(2).describe("The bearers' priority level in the network; lower wins."),
      mayPreempt: flag.default(true),
      preemptable: flag.default(false),
      paging: Paging.prefault({}),
    },
    mapping,
  )
  .refine(({ startAt, stopBelow = startAt }) => stopBelow <= startAt, {
    path: ['stopBelow'],
    error: 'must not be above startAt',
  })
  .refine(({ layout, groups }) => (layout === 'per-group') === (groups !== undefined), {
    path: ['layout'],
    error: 'must be per-group if, and only if, there is a list of groups',
  });
export type Broadcast = z.output<typeof Broadcast>;

/** Between the two limits a call stays as it is, so that one listener who comes and goes does not switch it. */
export function isWorthBroadcasting(
  { startAt, stopBelow }: Broadcast,
  listeners: number,
  isBroadcast: boolean,
): boolean {
  return listeners >= (isBroadcast ? (stopBelow ?? Math.ceil(startAt / 2)) : startAt);
}
