import { expect, test } from '@jest/globals';
import { LOCATION_INFO, readLocationInfo, writeLocationInfo } from './location.js';

const bodyOf = (content) => ({
  type: LOCATION_INFO,
  content: `<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">${content}</location-info>`,
});
const reportOf = (longitude, latitude) =>
  bodyOf(
    '<Report ReportType="NonEmergency"><CurrentLocation><CurrentCoordinate>' +
      `<longitude type="Normal">${longitude}</longitude><latitude type="Normal">${latitude}</latitude>` +
      '</CurrentCoordinate></CurrentLocation></Report>',
  );
const threeBytes = (number) => `<threebytes>${number}</threebytes>`;

// TS 23.032 6.1: 2^24 steps around the equator, and 2^23 from it to a pole, with bit 23 for south.
test.each([
  { name: '10 E, 50 N', longitude: 10, latitude: 50, wire: [466_033, 4_660_337] },
  { name: '90 W, 45 S', longitude: -90, latitude: -45, wire: [0xc0_0000, 0xc0_0000] },
  { name: '180 W, the north pole', longitude: -180, latitude: 90, wire: [0x80_0000, 0x7f_ffff] },
])('a report from $name', ({ longitude, latitude, wire }) => {
  const body = reportOf(...wire.map(threeBytes));
  expect(writeLocationInfo({ type: 'report', emergency: false, location: { latitude, longitude } })).toEqual(body);
  const location = { latitude: expect.closeTo(latitude, 4), longitude: expect.closeTo(longitude, 4) };
  expect(readLocationInfo([body])).toEqual({ type: 'report', emergency: false, location });
  // Early clients put the number straight in the element.
  expect(readLocationInfo([reportOf(...wire)]).location).toEqual(location);
});

test.each([
  ['<Request RequestId="a&#38;b"/>', { type: 'request', id: 'a&b' }],
  [
    '<Report ReportID="7" ReportType="Emergency"><CurrentLocation></CurrentLocation></Report>',
    { type: 'report', id: '7', emergency: true },
  ],
])('%s is read and written', (content, info) => {
  expect([readLocationInfo([bodyOf(content)]), writeLocationInfo(info)]).toEqual([info, bodyOf(content)]);
});

test.each(['16777216', '-1', '1.5', ''])('the latitude "%s" is refused by name', (latitude) => {
  expect(() => readLocationInfo([reportOf(0, latitude)])).toThrow('the latitude is not a number of three bytes');
});

test('a configuration, or no such part, is neither a report nor a request', () => {
  expect([readLocationInfo([bodyOf('<Configuration/>')]), readLocationInfo([])]).toEqual([undefined, undefined]);
});
