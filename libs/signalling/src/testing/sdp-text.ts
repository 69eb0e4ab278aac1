export const SPEECH = ['m=audio 31000 RTP/AVP 99', 'a=rtpmap:99 AMR-WB/16000'];
export const FLOOR = 'm=application 31002 udp MCPTT';

/** An SDP from 198.51.100.7 with these lines after the session's own. */
export function sdpText(...lines: string[]): string {
  return ['v=0', 'o=ue 7 7 IN IP4 198.51.100.7', 's=-', 'c=IN IP4 198.51.100.7', 't=0 0', ...lines, ''].join('\r\n');
}
