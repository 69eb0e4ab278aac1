// What goes where on a bearer. Each bearer has a multicast address of its own, and the same ports.
import { FORMATS, isCallCodec, type VoiceFormat } from '@mcptt/rtp';

/** The general purpose subchannel of TS 24.380 10. */
export const GENERAL_PURPOSE_PORT = 9000;

/** Our own messages. No standard client is told of this port, so none has to skip them. */
export const EXTENSION_PORT = 9001;

/** One call's RTP, with its Floor Taken and Floor Idle. Subchannels count from 0. */
export function subchannelPort(subchannel: number): number {
  return 9002 + 2 * subchannel;
}

/** The payload types on every bearer. */
export const BEARER_FORMATS: readonly VoiceFormat[] = FORMATS.filter(({ codec }) => isCallCodec(codec));
