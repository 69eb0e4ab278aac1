import type { MediaKey, VoiceFormat } from '@mcptt/rtp';
import type { HostPort } from '@mcptt/sip';

/** The `m=application ... udp MCPTT` line and its `a=fmtp:MCPTT` parameters (TS 24.380 12 and 14). */
export interface FloorChannel extends HostPort {
  queueing: boolean;
  /** The highest floor priority wanted in an offer, and allowed in an answer. */
  priority?: number;
  /** In an offer, the INVITE is a Floor Request too; in an answer, that request is accepted. */
  implicitRequest: boolean;
  /** In an offer, a grant may be given in the answer; in an answer, it is given. */
  granted: boolean;
  /** `mc_ssrc`: the SSRC for the RTP of an accepted implicit request. */
  talkerSsrc?: number;
  /** `mc_floor_ssrc`: the SSRC that the writer wants in the floor messages that it receives. */
  floorSsrc?: number;
  /** Ours, `a=floor-key`, from the server in an encrypted call: the CSK of this leg's floor control. */
  key?: MediaKey | undefined;
}

export interface SpeechChannel extends HostPort {
  /** In order of preference, and only those that we know. */
  formats: VoiceFormat[];
  /** The SSRC that the writer will send with (RFC 5576). */
  ssrc?: number;
  /** Its formats for a phone's keys (RFC 4733). */
  events?: { payloadType: number; rate: number }[];
  /** Absent for `sendrecv`. */
  direction?: 'sendonly' | 'recvonly' | 'inactive';
}

/** What one side says in SDP. */
export interface MediaSession {
  speech: SpeechChannel;
  floor?: FloorChannel;
}
