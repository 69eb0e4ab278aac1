// MB2-C: the commands and AVPs of TS 29.468 6, with those that it takes from TS 29.061, 29.212 and 29.214.
import { VendorId } from './base.js';
import { MalformedMessage } from './errors.js';
import { address, bits, enumerated, type Format, hexadecimal, ofLength, unsigned32 } from './formats.js';
import { type Application, type AvpType, grouped, many, members, one, optional, type ValueOf } from './grammar.js';

const THREE_GPP = 10_415;
export const MB2: Application = { id: 16_777_335, vendor: THREE_GPP };

function avp<Value>(name: string, code: number, format: Format<Value>, isMandatory = true): AvpType<Value> {
  return { name, code, vendor: THREE_GPP, isMandatory, format };
}

/** TS 29.061 17.7.6: their number less one, then 16 bits for each. */
const serviceAreas: Format<number[]> = {
  encode: (areas) => Uint8Array.of(areas.length - 1, ...areas.flatMap((area) => [area >> 8, area])),
  decode(data) {
    const count = (data[0] ?? 0) + 1;
    const view = ofLength(1 + 2 * count, data);
    return Array.from({ length: count }, (_, index) => view.getUint16(1 + 2 * index));
  },
};

const DAY_SECONDS = 86_400;

/** TS 29.061 17.7.7: 17 bits of seconds, then 7 of days. Here it is all in seconds, and 0 means no end. */
const duration: Format<number> = {
  encode: (seconds) => unsigned32.encode((seconds % DAY_SECONDS) * 128 + Math.floor(seconds / DAY_SECONDS)).subarray(1),
  decode(data) {
    const view = ofLength(3, data);
    const packed = view.getUint16(0) * 256 + view.getUint8(2);
    return (packed >> 7) + (packed & 0x7f) * DAY_SECONDS;
  },
};

const udpPort: Format<number> = {
  ...unsigned32,
  decode(data) {
    const port = unsigned32.decode(data);
    if (port < 1 || port > 0xffff) throw new MalformedMessage(`${port} is no UDP port`);
    return port;
  },
};

const Tmgi = avp('TMGI', 900, hexadecimal(6));
const FlowId = avp('MBMS-Flow-Identifier', 920, hexadecimal(2));
const SessionDuration = avp('MBMS-Session-Duration', 904, duration);
const RestartCounter = avp('Restart-Counter', 932, unsigned32, false);

const Arp = members({
  level: one(avp('Priority-Level', 1046, unsigned32, false)),
  // In both, 0 is "enabled".
  mayPreempt: optional(avp('Pre-emption-Capability', 1047, enumerated(true, false), false)),
  preemptable: optional(avp('Pre-emption-Vulnerability', 1048, enumerated(true, false), false)),
});

const Qos = members({
  qci: one(avp('QoS-Class-Identifier', 1028, unsigned32)),
  maxBitRate: optional(avp('Max-Requested-Bandwidth-DL', 515, unsigned32)),
  guaranteedBitRate: optional(avp('Guaranteed-Bitrate-DL', 1025, unsigned32)),
  arp: optional(avp('Allocation-Retention-Priority', 1034, grouped(Arp), false)),
});
export type Qos = ValueOf<typeof Qos>;

const Features = members({
  vendor: one(VendorId),
  list: one(avp('Feature-List-ID', 629, unsigned32, false)),
  features: one(avp('Feature-List', 630, bits('heartbeat', 'cell list'), false)),
});
const SupportedFeatures = avp('Supported-Features', 628, grouped(Features), false);

/** The one optional feature that we have, at either end. */
export const HEARTBEAT_FEATURE: ValueOf<typeof Features> = { vendor: THREE_GPP, list: 1, features: ['heartbeat'] };

/** `count` new TMGIs, and a new lifetime for those that are listed. */
const AllocationRequest = members({ count: one(avp('TMGI-Number', 3516, unsigned32)), tmgis: many(Tmgi) });
export type AllocationRequest = ValueOf<typeof AllocationRequest>;

/** Here and below, no `result` means success. */
const AllocationResponse = members({
  tmgis: many(Tmgi),
  seconds: optional(SessionDuration),
  result: optional(
    avp(
      'TMGI-Allocation-Result',
      3511,
      bits('success', 'not authorised', 'out of resources', 'unknown TMGI', 'too many TMGIs', 'system error'),
    ),
  ),
});
export type AllocationResponse = ValueOf<typeof AllocationResponse>;

const DeallocationResponse = members({
  tmgi: one(Tmgi),
  result: optional(
    avp('TMGI-Deallocation-Result', 3514, bits('success', 'not authorised', 'unknown TMGI', 'system error')),
  ),
});
export type DeallocationResponse = ValueOf<typeof DeallocationResponse>;

const BearerRequest = members({
  action: one(avp('MBMS-StartStop-Indication', 902, enumerated('start', 'stop', 'update'))),
  tmgi: optional(Tmgi),
  flow: optional(FlowId),
  qos: optional(avp('QoS-Information', 1016, grouped(Qos))),
  serviceAreas: optional(avp('MBMS-Service-Area', 903, serviceAreas)),
});
export type BearerRequest = ValueOf<typeof BearerRequest>;

const bearerResult = bits(
  'success',
  'not authorised',
  'out of resources',
  'unknown TMGI',
  'TMGI not in use',
  'overlapping service area',
  'unknown flow',
  'QoS not authorised',
  'unknown service area',
  'service area not authorised',
  'bad start time',
  'invalid AVP combination',
  'system error',
  'activation under way',
);

const BearerResponse = members({
  tmgi: optional(Tmgi),
  flow: optional(FlowId),
  seconds: optional(SessionDuration),
  result: optional(avp('MBMS-Bearer-Result', 3506, bearerResult)),
  addresses: many(avp('BMSC-Address', 3500, address)),
  port: optional(avp('BMSC-Port', 3501, udpPort)),
});
export type BearerResponse = ValueOf<typeof BearerResponse>;

/** The value of `diagnostic` for a bearer that has ended with its TMGI. */
export const TMGI_EXPIRED = 0;

const BearerEvent = members({
  tmgi: one(Tmgi),
  flow: one(FlowId),
  event: one(avp('MBMS-Bearer-Event', 3502, bits('terminated', 'activated', 'user plane event', 'activation failed'))),
  diagnostic: optional(avp('MBMS-Bearer-Event-Diagnostic-Info', 3533, unsigned32, false)),
});
export type BearerEvent = ValueOf<typeof BearerEvent>;

const tmgiList = grouped(members({ tmgis: many(Tmgi) }));

/** From the application server. With nothing but the restart counter, it is a heartbeat. */
export const GcsAction = {
  code: 8_388_662,
  request: members({
    features: many(SupportedFeatures),
    allocation: optional(avp('TMGI-Allocation-Request', 3509, grouped(AllocationRequest))),
    deallocation: optional(avp('TMGI-Deallocation-Request', 3512, tmgiList)),
    bearers: many(avp('MBMS-Bearer-Request', 3504, grouped(BearerRequest))),
    restartCounter: optional(RestartCounter),
  }),
  answer: members({
    features: many(SupportedFeatures),
    allocation: optional(avp('TMGI-Allocation-Response', 3510, grouped(AllocationResponse))),
    deallocations: many(avp('TMGI-Deallocation-Response', 3513, grouped(DeallocationResponse))),
    bearers: many(avp('MBMS-Bearer-Response', 3505, grouped(BearerResponse))),
    restartCounter: optional(RestartCounter),
  }),
};
export type GcsActionRequest = ValueOf<typeof GcsAction.request>;
export type GcsActionAnswer = ValueOf<typeof GcsAction.answer>;

/** From the BM-SC. */
export const GcsNotification = {
  code: 8_388_663,
  request: members({
    features: many(SupportedFeatures),
    expiry: optional(avp('TMGI-Expiry', 3515, tmgiList)),
    events: many(avp('MBMS-Bearer-Event-Notification', 3503, grouped(BearerEvent))),
    restartCounter: optional(RestartCounter),
  }),
  answer: members({ restartCounter: optional(RestartCounter) }),
};
export type GcsNotificationRequest = ValueOf<typeof GcsNotification.request>;
export type GcsNotificationAnswer = ValueOf<typeof GcsNotification.answer>;
