import { createHmac, randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import type { Device, Path } from '@mcptt/contracts';
import { SETTINGS } from '@mcptt/platform';
import type { MediaSession } from '@mcptt/signalling';
import {
  type Flow,
  formatHostPort,
  type HostPort,
  isWebSocket,
  MalformedSip,
  parseUri,
  parseVia,
  type SipMessage,
  type SipRequest,
  sourceOf,
} from '@mcptt/sip';
import { Inject, Injectable } from '@nestjs/common';
import { Members } from '../guards/members.js';
import type { Settings } from '../settings.js';
import { bounded, routeSecretOf } from './incoming.js';
import { ProxiedFlow } from './proxied-flow.js';
import { Transports } from './transports.js';
import { TrustedPeers } from './trusted-peers.js';

/** RFC 3261 18.1.1: a client changes to TCP above 1,300 octets, or within 200 of the path's MTU. */
const LARGE_REQUEST_OCTETS = 1080;

/**
 * A proxy brings many handsets down one flow. Each is given a flow of its own here, so that the rest of the edge can
 * go on taking a flow for a handset.
 */
@Injectable()
export class Proxies {
  readonly #trusted: TrustedPeers;
  readonly #key = randomBytes(32);

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly transports: Transports,
    private readonly members: Members,
  ) {
    this.#trusted = new TrustedPeers(settings.MCPTT_TRUSTED_PEERS);
  }

  /** The flow of the handset that sent this request. */
  senderOf(request: SipRequest, arrival: Flow): Flow {
    const vias = request.headers.list('Via');
    if (this.#trusted.has(arrival.remote.host)) return this.#behindTrusted(vias, arrival);
    return vias.length > 1 ? this.#behindStranger(request, vias, arrival) : arrival;
  }

  /** Undefined if the handset's connection has closed. */
  flowOf({ transport, flow: id, remote, proxy, routes }: Path): Flow | undefined {
    if (!proxy) {
      const flow = this.transports.flow(transport, id, remote);
      return flow && routes ? new ProxiedFlow(id, flow, remote, undefined, { routes }) : flow;
    }
    const link =
      proxy.isTrusted && (transport === 'tcp' || transport === 'tls')
        ? this.transports.toPeer(transport, proxy)
        : this.transports.flow(transport, proxy.link, { host: proxy.host, port: proxy.port });
    return link && new ProxiedFlow(id, link, remote, proxy, { routes });
  }

  /** Whether a message of a dialog or a transaction may come down `other`. Knowing its tags is not enough. */
  mayCarry(own: Flow, other: Flow, message: SipMessage, octets: number): boolean {
    if (this.#trusted.has(own.remote.host)) return this.#trusted.has(other.remote.host);
    if (own.remote.host !== other.remote.host) return false;
    if (own instanceof ProxiedFlow) return true;
    if (own.transport !== 'udp' && own.transport !== 'tcp') return false;
    const isSamePort = own.transport !== other.transport && own.remote.port === other.remote.port;
    if (isSamePort || this.members.areOneDevice(own, other)) return true;
    // Such a connection can prove nothing, since a request in a dialog follows no Service-Route.
    const isOffer = 'method' in message && ['INVITE', 'UPDATE'].includes(message.method);
    const isSwitch = own.transport === 'udp' && other.transport === 'tcp' && isOffer && octets > LARGE_REQUEST_OCTETS;
    if (isSwitch) this.members.extend(own, other);
    return isSwitch;
  }

  /** The one host that a leg's media is exchanged with: the handset, or a trusted relay that the core has put in. */
  mediaHost(flow: Flow, { contact }: Device, { speech: { host } }: MediaSession): string {
    if (!(flow instanceof ProxiedFlow)) return flow.remote.host;
    // A handset's own private address may lie in a trusted range by chance.
    const isAnchored = flow.proxy?.isTrusted && this.#trusted.has(host) && host !== parseUri(contact)?.host;
    return isAnchored ? host : flow.handset.host;
  }

  #behindTrusted([top = '', ...lower]: string[], arrival: Flow): Flow {
    // A Via is only as good as the hop that stamped it. Below the first stranger, the handset may have written them.
    let handset: HostPort = arrival.remote;
    for (const via of lower) {
      // A proxy corrects one of them, and there is no telling which.
      if (/;\s*(received|rport)\b.*;\s*\1\b/i.test(via)) throw new MalformedSip('a Via has two received or two rport');
      const hop = sourceOf(parseVia(via));
      if (!isIP(hop.host)) break;
      handset = hop;
      if (!this.#trusted.has(hop.host)) break;
    }
    const { transport, remote } = arrival;
    const listening = sourceOf({ ...parseVia(top), params: new Map() });
    const peer = {
      host: remote.host,
      port: (transport === 'udp' ? remote : listening).port,
      name: bounded('Via', listening.host),
    };
    const link =
      transport === 'udp' || isWebSocket(transport) ? arrival : this.transports.toPeer(transport, peer, arrival);
    // A proxy that hides its clients is known by where it listens, which is the same for each of its connections.
    const id = `proxy/${remote.host}/${formatHostPort(handset === remote ? listening : handset)}`;
    return new ProxiedFlow(id, link, handset, { ...peer, link: link.id, isTrusted: true });
  }

  /**
   * Nothing that this proxy says tells its clients apart, so a secret does. A REGISTER has it by its Call-ID, and is
   * given it as its Service-Route; any other request has to follow that.
   */
  #behindStranger(request: SipRequest, vias: string[], arrival: Flow): Flow {
    const sources = vias.slice(1).map((via) => formatHostPort(sourceOf(parseVia(via))));
    const secret = routeSecretOf(request) ?? this.#digest(arrival.id, ...sources, request.headers.get('Call-ID'));
    const proxy = { ...arrival.remote, name: arrival.remote.host, link: arrival.id, isTrusted: false };
    return new ProxiedFlow(`proxy/${this.#digest(arrival.id, secret)}`, arrival, arrival.remote, proxy, { secret });
  }

  #digest(...values: (string | undefined)[]): string {
    return createHmac('sha256', this.#key).update(JSON.stringify(values)).digest('hex').slice(0, 32);
  }
}
