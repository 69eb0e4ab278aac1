import type { VoiceFormat } from '@mcptt/rtp';
import { speechLines } from './write.js';

/**
 * The SDP of a bearer announcement (TS 24.379 14.2.2.2). The audio line has no address, since Map Group To Bearer gives
 * that. Each further line is the general purpose subchannel of one bearer.
 */
export function announcementSdp(formats: readonly VoiceFormat[], addresses: readonly string[], port: number): string {
  const subchannels = addresses.flatMap((address) => [`m=application ${port} udp MCPTT`, `c=IN IP4 ${address}/64`]);
  const speech = speechLines({ host: '', port: 9, formats: [...formats] }, 'RTP/AVP');
  return ['v=0', 'o=- 0 0 IN IP4 0.0.0.0', 's=-', 'c=IN IP4 0.0.0.0', 't=0 0', ...speech, ...subchannels, ''].join(
    '\r\n',
  );
}
