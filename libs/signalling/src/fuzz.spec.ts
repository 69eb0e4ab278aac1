import { expect, test } from '@jest/globals';
import { MalformedSip } from '@mcptt/sip';
import fc from 'fast-check';
import {
  LOCATION_INFO,
  MCPTT_INFO,
  PIDF,
  POC_SETTINGS,
  readLocationInfo,
  readMcpttInfo,
  readPocSettings,
  readPresence,
  readRegroup,
  readResourceList,
  readSdp,
  REGROUP,
  RESOURCE_LISTS,
  SdpWriter,
  urgencyIn,
} from './index.js';
import { FLOOR, sdpText, SPEECH } from './testing/sdp-text.js';

const PIECES = ['', ...'\n\0 <>/&;:="é', '&#0;', '<![CDATA[', '<!DOCTYPE', '\nm=', '\na=', '\nc=', '-1', '1e9', 'NaN'];

function damaged(sample) {
  const edit = fc.tuple(fc.noBias(fc.nat(sample.length)), fc.nat(8), fc.constantFrom(...PIECES));
  const apply = (text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut);
  return fc.array(edit, { maxLength: 3 }).map((edits) => edits.reduce(apply, sample));
}

function answerAndReadBack(offer) {
  const media = readSdp(offer);
  if (!media) return;
  const ours = { speech: { ...media.speech, host: 'h' }, floor: media.floor && { ...media.floor, host: 'h' } };
  const answer = new SdpWriter().answer(ours, offer);
  expect(answer).not.toContain('undefined');
  expect(readSdp(answer)).toEqual(ours);
}

function readPlaceOnEarth(content) {
  const { latitude = 0, longitude = 0 } = readLocationInfo([{ type: LOCATION_INFO, content }])?.location ?? {};
  expect([Math.abs(latitude) <= 90, Math.abs(longitude) <= 180]).toEqual([true, true]);
}

test.each([
  [
    'mcptt-info',
    (content) => readMcpttInfo([{ type: MCPTT_INFO, content }]),
    '<mcpttinfo><mcptt-Params><mcptt-client-id type="Normal"><s>a&amp;b</s></mcptt-client-id></mcptt-Params></mcpttinfo>',
  ],
  [
    'presence',
    (content) => readPresence([{ type: PIDF, content }]),
    '<presence entity="u"><tuple id="c"><status><m:affiliation group="g"/></status></tuple><p-id>1</p-id></presence>',
  ],
  [
    'poc-settings',
    (content) => readPocSettings([{ type: POC_SETTINGS, content }]),
    '<?xml version="1.0"?><poc-settings><entity id="urn:uuid:7"/></poc-settings>',
  ],
  [
    'urgency',
    (content) => urgencyIn(readMcpttInfo([{ type: MCPTT_INFO, content }])),
    '<mcpttinfo><mcptt-Params><emergency-ind>1</emergency-ind><anyExt><system-ind>true</system-ind></anyExt></mcptt-Params></mcpttinfo>',
  ],
  [
    'location',
    readPlaceOnEarth,
    '<location-info><Report ReportID="1"><CurrentLocation><CurrentCoordinate><longitude>466033</longitude><latitude>4660337</latitude></CurrentCoordinate></CurrentLocation></Report></location-info>',
  ],
  [
    'regroup',
    (content) => readRegroup([{ type: REGROUP, content }]),
    '<mcpttregroup><mcpttregroup-Params><mcptt-regroup-uri>t</mcptt-regroup-uri><users-for-regroup><user>u</user></users-for-regroup><regroup-action>create</regroup-action></mcpttregroup-Params></mcpttregroup>',
  ],
  [
    'resource-lists',
    (content) => readResourceList([{ type: RESOURCE_LISTS, content }]),
    '<resource-lists><list><entry uri="sip:a@b?c=d&amp;e=f"/></list></resource-lists>',
  ],
  [
    'SDP',
    answerAndReadBack,
    sdpText(...SPEECH, 'a=fmtp:99 octet-align=1', 'a=ssrc:5 cname:x', FLOOR, 'a=fmtp:MCPTT mc_priority=5;mc_ssrc=1'),
  ],
])('the %s parser reads damaged input or throws MalformedSip', (_name, parse, sample) => {
  const outcomes = new Set();
  const property = fc.property(damaged(sample), (text) => {
    try {
      parse(text);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof MalformedSip)) throw error;
      outcomes.add('refused');
    }
  });
  fc.assert(property, { seed: 24_379, numRuns: 500 });
  expect(outcomes).toEqual(new Set(['read', 'refused']));
});
