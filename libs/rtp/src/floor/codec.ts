import { u32 } from '../octets.js';
import { decodeRtcp, encodeRtcp, RTCP_APP } from '../rtcp.js';
import { decodeFields, encodeFields } from './fields.js';
import { FLOOR_SUBTYPES, type FloorMessageType, type FloorPacket } from './messages.js';

const MCPT = Uint8Array.of(0x4d, 0x43, 0x50, 0x54);
const ACK_BIT = 0x10;
const TYPE_BY_SUBTYPE = new Map<number, FloorMessageType>(
  Object.entries(FLOOR_SUBTYPES).map(([type, subtype]) => [subtype, type as FloorMessageType]),
);

/**
 * The floor messages in a datagram (TS 24.380 8.1). Other RTCP, and subtypes that we do not know, are left out.
 * ```
 * |V=2|P|A| type  |      204      |            length             |
 * |                             SSRC                              |
 * |                            "MCPT"                             |
 * |                           fields ...                          |
 * ```
 */
export function decodeFloor(datagram: Uint8Array): FloorPacket[] {
  return decodeRtcp(datagram).flatMap(({ type: rtcpType, subtype, ssrc, body }) => {
    const type = TYPE_BY_SUBTYPE.get(subtype & ~ACK_BIT);
    if (rtcpType !== RTCP_APP || u32(body, 0) !== u32(MCPT, 0) || !type) return [];
    return [{ type, ssrc, ...(subtype >= ACK_BIT && { ackRequired: true }), ...decodeFields(body.subarray(4)) }];
  });
}

export function encodeFloor(packet: FloorPacket): Uint8Array {
  return encodeRtcp({
    type: RTCP_APP,
    subtype: FLOOR_SUBTYPES[packet.type] | (packet.ackRequired ? ACK_BIT : 0),
    ssrc: packet.ssrc,
    body: Uint8Array.of(...MCPT, ...encodeFields(packet)),
  });
}
