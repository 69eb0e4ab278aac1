import { fromBase64 } from '../cryptography.js';
import type { GroupProfile, Profile } from '../profile.js';
import { Discovery } from './discovery.js';
import { type Channel, Link, type PacketKind, type Radio } from './link.js';
import { PORTS } from './ports.js';
import { Relays } from './relays.js';
import { Statements } from './statements.js';

export type GroupChannels = Record<'control' | 'speech' | 'floor' | 'broadcastSpeech' | 'broadcastFloor', Channel>;

/** A handset on the sidelink, below any call: it can be found, and knows its neighbours and the relays in range. */
export class Station {
  readonly link: Link;
  readonly relays: Relays;
  readonly discovery: Discovery;

  constructor(
    readonly radio: Radio,
    readonly profile: Profile,
  ) {
    this.link = new Link(radio, profile);
    const statements = new Statements(radio, profile, this.link);
    this.relays = new Relays(radio.clock, profile.link, statements);
    this.discovery = new Discovery(radio.clock, profile.user, statements, this.relays, radio.random);
    this.link.isRelay = (address) => {
      const isKnown = this.relays.inRange('repeater').some((advert) => advert.address === address);
      if (!isKnown) this.relays.solicit();
      return isKnown;
    };
    if (profile.keys) this.relays.solicit();
  }

  channelsOf({ address: host, port, key: text }: GroupProfile): GroupChannels {
    const key = text === undefined ? undefined : fromBase64(text);
    const at = (number: number, kind: PacketKind): Channel => ({ host, port: number, kind, keyFor: () => key });
    return {
      control: at(PORTS.callControl, 'monp'),
      speech: at(port, 'rtp'),
      floor: at(port + 2, 'rtcp'),
      broadcastSpeech: at(port + 4, 'rtp'),
      broadcastFloor: at(port + 6, 'rtcp'),
    };
  }

  /**
   * To a neighbour's address, under the key of the two. To our own, it receives from any neighbour. Any handset of the
   * system can claim an address, so what is meant for one `user` is sent only while the address is theirs.
   */
  unicast(host: string, port: number, kind: PacketKind, user?: string): Channel {
    const keyFor = (peer: string): Uint8Array | undefined => {
      const neighbour = this.discovery.neighbourAt(peer);
      return user === undefined || neighbour?.user === user ? neighbour?.key : undefined;
    };
    return { host, port, kind, keyFor };
  }

  close(): void {
    this.discovery.close();
    this.relays.close();
    this.link.close();
  }
}
