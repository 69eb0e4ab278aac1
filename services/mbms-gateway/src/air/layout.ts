// Which bearers an area has, and where on them a call goes.
import type { Broadcast } from '@mcptt/fleet';

export interface Role {
  /** The same for as long as the area's settings are. */
  name: string;
  /** Set if it is for one group alone. */
  group?: string | undefined;
  /** Whether SETUP, Map Group To Bearer and pages go on it. */
  signals: boolean;
  subchannels: number;
}

/** A bearer that is active. */
export interface AirBearer extends Role {
  tmgi: string;
  address: string;
  send(port: number, payload: Uint8Array): void;
}

/** One copy of a call. */
export interface Stream {
  signalling: AirBearer;
  media: AirBearer;
  subchannel: number;
}

export function rolesOf({ layout, groups = [], mediaBearers, calls: subchannels }: Broadcast): Role[] {
  if (layout === 'shared') return [{ name: 'shared', signals: true, subchannels }];
  if (layout === 'per-group')
    return groups.map((group) => ({ name: `group ${group}`, group, signals: true, subchannels }));
  const media = Array.from({ length: mediaBearers }, (_, index) => ({
    name: `media ${index + 1}`,
    signals: false,
    subchannels,
  }));
  return [{ name: 'signalling', signals: true, subchannels: 0 }, ...media];
}

/** For each copy that a call to these groups needs, the places where it could go. Media bearers take turns. */
export function placesFor(groups: readonly string[], bearers: readonly AirBearer[]): Stream[][] {
  const signalling = bearers.filter(({ signals, group }) => signals && (group === undefined || groups.includes(group)));
  return signalling.map((bearer) =>
    (bearer.subchannels > 0 ? [bearer] : bearers.filter(({ signals }) => !signals))
      .flatMap((media) =>
        Array.from({ length: media.subchannels }, (_, subchannel) => ({ signalling: bearer, media, subchannel })),
      )
      .sort((a, b) => a.subchannel - b.subchannel),
  );
}
