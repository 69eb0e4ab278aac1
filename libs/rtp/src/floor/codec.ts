import { AppProtocol } from '../mcptt-app.js';
import { FLOOR_FIELDS } from './fields.js';
import { FLOOR_SUBTYPES, type FloorFields, type FloorMessageType, type FloorPacket } from './messages.js';

const MCPT = new AppProtocol<FloorMessageType, FloorFields>(['MCPT'], FLOOR_SUBTYPES, FLOOR_FIELDS);

/** The floor messages in a datagram (TS 24.380 8.2). */
export function decodeFloor(datagram: Uint8Array): FloorPacket[] {
  return MCPT.decode(datagram);
}

export function encodeFloor(packet: FloorPacket): Uint8Array {
  return MCPT.encode(packet);
}
