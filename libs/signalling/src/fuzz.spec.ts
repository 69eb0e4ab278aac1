import { expect } from '@jest/globals';
import { MalformedSip, SipHeaders } from '@mcptt/sip';
import { fuzzParser } from '#fuzz';
import {
  ECDH_TRANSPORT,
  LOCATION_INFO,
  MBMS_USAGE,
  MCPTT_INFO,
  PIDF,
  POC_SETTINGS,
  readAnnouncement,
  readDtmf,
  readKeyRequest,
  readListeningStatus,
  readLocationInfo,
  readMcpttInfo,
  readPocSettings,
  readPresence,
  readReferral,
  readRegroup,
  readResourceList,
  readSdp,
  readSessionIdentity,
  readWarning,
  REGROUP,
  RESOURCE_LISTS,
  SdpWriter,
  urgencyIn,
  writeAnnouncement,
  writeListeningStatus,
} from './index.js';
import { FLOOR, sdpText, SPEECH } from './testing/sdp-text.js';

const bodies = (name, type, read, ...samples) =>
  fuzzParser(name, { samples, parse: (content) => read([{ type, content }]), error: MalformedSip });

/** NaN and Infinity turn into null on the bus, and upset timers. */
const withFiniteNumbers = (read) => (parts) => {
  const value = read(parts);
  JSON.stringify(value, (key, each) => {
    if (typeof each === 'number' && !Number.isFinite(each)) throw new Error(`${key} is ${each}`);
    return each;
  });
  return value;
};

bodies(
  'mcptt-info',
  MCPTT_INFO,
  withFiniteNumbers((parts) => [readMcpttInfo(parts), urgencyIn(readMcpttInfo(parts))]),
  '<mcpttinfo><mcptt-Params><mcptt-client-id type="Normal"><s>a&amp;b</s></mcptt-client-id></mcptt-Params></mcpttinfo>',
  '<mcpttinfo><mcptt-Params><emergency-ind>1</emergency-ind><anyExt><system-ind>true</system-ind><key-id>7</key-id><rewind>500</rewind></anyExt></mcptt-Params></mcpttinfo>',
);
bodies(
  'presence',
  PIDF,
  readPresence,
  '<presence entity="u"><tuple id="c"><status><m:affiliation group="g"/></status></tuple><p-id>1</p-id></presence>',
);
bodies(
  'poc-settings',
  POC_SETTINGS,
  readPocSettings,
  '<?xml version="1.0"?><poc-settings><entity id="urn:uuid:7"/></poc-settings>',
);
bodies(
  'location-info',
  LOCATION_INFO,
  (parts) => {
    const info = readLocationInfo(parts);
    const { latitude = 0, longitude = 0 } = info?.location ?? {};
    expect([Math.abs(latitude) <= 90, Math.abs(longitude) <= 180]).toEqual([true, true]);
    return info;
  },
  '<location-info><Report ReportID="1"><CurrentLocation><CurrentCoordinate><longitude>466033</longitude><latitude>4660337</latitude></CurrentCoordinate></CurrentLocation></Report></location-info>',
);
bodies(
  'regroup',
  REGROUP,
  readRegroup,
  '<mcpttregroup><mcpttregroup-Params><mcptt-regroup-uri>t</mcptt-regroup-uri><users-for-regroup><user>u</user></users-for-regroup><regroup-action>create</regroup-action></mcpttregroup-Params></mcpttregroup>',
);
const LIST =
  '<resource-lists><list><entry uri="sip:a@b?c=d&amp;Content-Type=a%2Fb&amp;body=x"/></list></resource-lists>';
bodies('resource-lists', RESOURCE_LISTS, readResourceList, LIST);

const tmgi = '00000100f110';
const bearers = [{ tmgi, qci: 65, serviceAreas: [1, 2], address: '239.192.0.1', signals: true, subchannels: 4 }];
bodies(
  'bearer announcements',
  MBMS_USAGE,
  withFiniteNumbers(readAnnouncement),
  writeAnnouncement({ bearers, withdrawn: [tmgi], key: 'cafe', time: 1_800_000_000_000, organisation: 'o' }).content,
);
bodies(
  'listening status reports',
  MBMS_USAGE,
  withFiniteNumbers(readListeningStatus),
  writeListeningStatus({ isListening: true, tmgis: [tmgi], sessions: ['sip:c@x'], takesCalls: true, rewindMs: 9 })
    .content,
);

fuzzParser('REFER', {
  samples: [LIST],
  parse: (body) =>
    readReferral({ headers: new SipHeaders({ 'Refer-To': '<cid:a@b>', 'Content-Type': RESOURCE_LISTS }), body }),
  error: MalformedSip,
});

fuzzParser('DTMF in INFO', {
  samples: ['Signal=5\r\nDuration=160\r\n', 'Signal = 11'],
  parse(content) {
    const key = readDtmf([{ type: 'application/dtmf-relay', content }]);
    expect(key ?? '0').toMatch(/^[\d*#A-D]$/);
    return key;
  },
});

fuzzParser('Warning', {
  samples: ['399 example.org "120 user is not \\"affiliated\\""'],
  parse: (text) => readWarning({ headers: new SipHeaders({ Warning: text }) }),
});

const expectation = await ECDH_TRANSPORT.expect();
const KEYS = [{ id: 42, key: 'ab'.repeat(16) }];
fuzzParser('requests for keys', {
  samples: [expectation.recipient],
  parse(recipient) {
    const headers = new SipHeaders({ Accept: ECDH_TRANSPORT.type, 'Key-Group': 'fire', 'Key-Recipient': recipient });
    return ECDH_TRANSPORT.seal(KEYS, readKeyRequest(headers, ECDH_TRANSPORT).recipient);
  },
  error: MalformedSip,
  runs: 50,
});
fuzzParser('envelopes of keys', {
  samples: [await ECDH_TRANSPORT.seal(KEYS, expectation.recipient)],
  async parse(envelope) {
    const keys = await expectation.open(envelope).catch(() => undefined);
    if (keys) expect(keys).toEqual(KEYS);
    return keys;
  },
  runs: 50,
});

fuzzParser('session identities', {
  samples: ['sip:call-0123456789abcdef-fire@example.org'],
  parse: readSessionIdentity,
});

fuzzParser('SDP', {
  samples: [
    sdpText(...SPEECH, 'a=fmtp:99 octet-align=1', 'a=ssrc:5 cname:x', FLOOR, 'a=fmtp:MCPTT mc_priority=5;mc_ssrc=1'),
    sdpText(...SPEECH, FLOOR, `a=floor-key:536870954 ${'0f'.repeat(16)}`),
    sdpText('m=video 9 RTP/AVP 31', 'm=audio 9 RTP/AVP 8 101', 'a=rtpmap:101 telephone-event/8000', 'a=sendonly'),
  ],
  words: ['\nm=', '\na=', '\nc=', '\no=', '\na=rtpmap:', '\na=fmtp:', '\na=ssrc:', '\na=candidate:', '\na=extmap:'],
  parse(offer) {
    const media = readSdp(offer);
    if (!media) return undefined;
    const ours = { speech: { ...media.speech, host: 'h' }, floor: media.floor && { ...media.floor, host: 'h' } };
    const answer = new SdpWriter().answer(ours, offer);
    if (!offer.includes('undefined')) expect(answer).not.toContain('undefined');
    expect(readSdp(answer)).toEqual(ours);
    return answer;
  },
  error: MalformedSip,
  runs: 500,
});
