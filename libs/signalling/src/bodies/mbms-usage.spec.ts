import { expect, test } from '@jest/globals';
import { MBMS_USAGE, readAnnouncement, readListeningStatus } from './mbms-usage.js';

const body = (content) => [{ type: MBMS_USAGE, content: `<mcptt-mbms-usage-info>${content}</mcptt-mbms-usage-info>` }];

const announcementIn = (area) =>
  body(`<announcement><TMGI>00000100f110</TMGI>
      <mbms-service-areas><mbms-service-area-id>${area}</mbms-service-area-id></mbms-service-areas>
      <anyExt><address>239.192.0.1</address><subchannels>-1e999</subchannels></anyExt></announcement>
    <anyExt><key>cafe</key><time>1</time></anyExt>`);

test('a bearer with no QCI, or with a senseless number of subchannels, has 0 for them', () => {
  expect(readAnnouncement(announcementIn('00a1')).bearers).toMatchObject([
    { qci: 0, subchannels: 0, serviceAreas: [161] },
  ]);
});

test.each(['', 'north', '10000'])('the service area "%s" is refused', (area) => {
  expect(() => readAnnouncement(announcementIn(area))).toThrow('a service area must be 1 to 4 hexadecimal digits');
});

test('a rewind is finite, and not negative', () => {
  const status =
    '<mbms-listening-status><mbms-listening-status>listening</mbms-listening-status></mbms-listening-status>';
  const rewindOf = (text) => readListeningStatus(body(`${status}<anyExt><rewind>${text}</rewind></anyExt>`)).rewindMs;
  expect(['500', '-1', '1e999'].map(rewindOf)).toEqual([500, undefined, Number.MAX_SAFE_INTEGER]);
});
