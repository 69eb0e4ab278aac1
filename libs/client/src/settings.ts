import { type Codec, CODECS, LEG_CODECS } from '@mcptt/rtp';
import { expectOneOf, McpttError } from './errors.js';
import type { ClientOptions, ModeChoice } from './options.js';
import type { HandsetPlatform } from './platform.js';

export const MODE_CHOICES: readonly ModeChoice[] = ['auto', 'on-network', 'off-network'];

/** A client's options, checked and with their defaults. */
export interface Settings extends Pick<ClientOptions, 'profile' | 'location'> {
  codecs: readonly Codec[];
  jitterBufferMs: number;
  preEstablished: boolean;
  mode: ModeChoice;
  offNetworkAfterMs: number;
}

export function settingsOf(platform: HandsetPlatform, options: ClientOptions): Settings {
  const canEncode = (codec: Codec): number => (platform.codecs.whyNoEncoder(codec) ? 0 : 1);
  const { codecs = CODECS.toSorted((a, b) => canEncode(b) - canEncode(a)), jitterBufferMs = 60 } = options;
  const { profile, location, token, mode = 'auto', offNetworkAfterMs = 3000 } = options;
  const complaint = [
    (codecs.length === 0 || !codecs.every((codec) => LEG_CODECS.includes(codec))) &&
      `codecs must be some of ${LEG_CODECS.join(', ')}.`,
    !(jitterBufferMs >= 0 && jitterBufferMs <= 2000) && 'jitterBufferMs must be from 0 to 2000.',
    !(offNetworkAfterMs >= 0) && 'offNetworkAfterMs must be 0 or more.',
    location !== undefined && typeof location !== 'function' && 'location must be a function.',
    profile && !platform.offNetwork && 'A profile needs a sidelink.',
    !profile && !platform.network && 'A client needs a server or a profile.',
    platform.network && token === undefined && 'A server needs a token.',
  ].find(Boolean);
  if (complaint) throw new McpttError(complaint);
  expectOneOf('mode', mode, MODE_CHOICES);
  const preEstablished = options.preEstablished === true;
  return { codecs, jitterBufferMs, preEstablished, profile, location, mode, offNetworkAfterMs };
}
