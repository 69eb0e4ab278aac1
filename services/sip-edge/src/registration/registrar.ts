import { type Credentials, isRefusal, type PhoneClaim, Register, type Registered } from '@mcptt/contracts';
import { Bus, SETTINGS } from '@mcptt/platform';
import { isPrivateTransport, MCPTT_TAG, readMcpttInfo, readPocSettings, TAKES_KEYS_TAG } from '@mcptt/signalling';
import {
  contactOf,
  formatHostPort,
  localUri,
  MalformedSip,
  parseAddress,
  parseCount,
  parseUri,
  randomToken,
} from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Inject, Injectable } from '@nestjs/common';
import { Legs } from '../calls/legs.js';
import { Members } from '../guards/members.js';
import { bounded, type Incoming, nameOf, ROUTE_PREFIX } from '../server/incoming.js';
import { ProxiedFlow } from '../server/proxied-flow.js';
import { SipServer } from '../server/sip-server.js';
import type { Settings } from '../settings.js';
import { RegistrationTable } from './registration-table.js';

const MAX_PATH_HOPS = 8;
const MAX_AUTHORIZATIONS = 4;

/** REGISTER (RFC 3261 10, TS 24.379 7.2). */
@Injectable()
export class Registrar {
  readonly #registrations: RegistrationTable;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly bus: Bus,
    private readonly legs: Legs,
    private readonly members: Members,
    server: SipServer,
  ) {
    this.#registrations = new RegistrationTable(settings.MCPTT_MAX_CLIENTS, systemClock);
    server.handle('REGISTER', (incoming) => this.#register(incoming));
  }

  /** The registration behind a request. A client that has skipped REGISTER is taken to be where its request says. */
  registrationOf(incoming: Incoming): Registered {
    const known = this.#registrations.get(incoming.clientKey);
    const seconds = known ? Math.ceil((known.until - systemClock.now()) / 1000) : 0;
    if (known && seconds > 0) return describe(incoming, known, seconds);
    const { remote, transport } = incoming.origin.path;
    const contact = contactOf(incoming.request) ?? `sip:${formatHostPort(remote)};transport=${transport}`;
    const routes = hopsIn(incoming, 'Record-Route');
    return describe(incoming, { contact, routes }, this.settings.MCPTT_MAX_REGISTRATION_SECONDS);
  }

  async #register(incoming: Incoming): Promise<void> {
    const { request, origin, flow, clientKey } = incoming;
    const [written] = request.headers.list('Contact');
    const known = this.#registrations.get(clientKey);
    if (written === undefined) {
      // RFC 3261 10.2.3: only a question.
      const left = known ? Math.ceil((known.until - systemClock.now()) / 1000) : 0;
      return incoming.respond(200, {
        headers: { Contact: known && left > 0 ? `<${known.contact}>;expires=${left}` : [] },
      });
    }
    const contact = written === '*' ? undefined : parseAddress(written);
    const expires = contact?.params.get('expires');
    const asked = expires === undefined ? request.headers.number('Expires') : parseCount('expires', expires);
    if (!contact && asked !== 0) throw new MalformedSip('Contact: * needs Expires: 0');

    const route = known?.route ?? (flow instanceof ProxiedFlow ? flow.secret : undefined) ?? randomToken(16);
    const routes = hopsIn(incoming, 'Path');
    const seconds = Math.min(asked ?? Infinity, this.settings.MCPTT_MAX_REGISTRATION_SECONDS);
    const takesKeys = (contact?.params.has(TAKES_KEYS_TAG) && isPrivateTransport(flow)) === true || undefined;
    const registered = describe(incoming, { contact: contact?.uri ?? '', route, routes, takesKeys }, seconds);
    const instance = contact?.params.get('+sip.instance') ?? registered.contact;
    const credentials = credentialsOf(incoming, instance);
    const phone = credentials || contact?.params.has(MCPTT_TAG) ? undefined : claimOf(incoming, instance);
    const reply = await this.bus.request(Register, { origin, registered, credentials, phone });
    if (isRefusal(reply)) return incoming.refuse(reply);
    if ('challenges' in reply) return incoming.respond(401, { headers: { 'WWW-Authenticate': reply.challenges } });

    this.#registrations.delete(clientKey);
    if (reply.seconds === 0) return incoming.respond(200, { headers: { Expires: 0 } });
    this.#registrations.set(clientKey, {
      contact: registered.contact,
      route,
      routes,
      takesKeys,
      until: systemClock.now() + reply.seconds * 1000,
    });
    if (reply.device) {
      this.members.admit(reply.device, flow, origin.publicId, route);
      this.legs.follow(reply.device, flow);
    }
    incoming.respond(200, {
      headers: {
        Contact: `${written.replace(/;\s*expires\s*=\s*\d+/i, '')};expires=${reply.seconds}`,
        Expires: reply.seconds,
        Path: routes,
        // RFC 3608. A client that follows it is recognised on any flow, such as the TCP one of a large INVITE.
        'Service-Route': `<${localUri(flow, ROUTE_PREFIX + route)};lr>`,
      },
    });
  }
}

/** @param fallbackId tells the user's devices apart if the client gives no ID */
export function credentialsOf({ parts }: Incoming, fallbackId: string): Credentials | undefined {
  const { accessToken, clientId } = readMcpttInfo(parts);
  const id = clientId ?? readPocSettings(parts).clientId ?? fallbackId.replace(/^<|>$/g, '');
  return accessToken === undefined ? undefined : { token: accessToken, clientId: bounded('the client ID', id) };
}

/** The user's other devices may have the same instance, and a password must not take the place of their binding. */
function claimOf({ request, origin }: Incoming, instance: string): PhoneClaim {
  return {
    user: nameOf(origin.publicId).id,
    clientId: `phone:${bounded('the client ID', instance.replace(/^<|>$/g, ''))}`,
    authorizations: request.headers.all('Authorization').slice(0, MAX_AUTHORIZATIONS),
  };
}

/** The proxies that have asked to stay on the way to the client, nearest first. */
function hopsIn({ request }: Incoming, header: 'Path' | 'Record-Route'): string[] | undefined {
  const hops = request.headers.list(header).map((hop) => bounded(header, hop));
  if (hops.length > MAX_PATH_HOPS) throw new MalformedSip(`${header} has more than ${MAX_PATH_HOPS} hops`);
  return hops.length > 0 ? hops : undefined;
}

function describe(
  { origin }: Incoming,
  { contact, route, routes, takesKeys }: Pick<Registered, 'contact' | 'route' | 'routes' | 'takesKeys'>,
  seconds: number,
): Registered {
  const behindNat = parseUri(contact)?.host !== origin.path.remote.host;
  return { contact: bounded('Contact', contact), behindNat, takesKeys, seconds, route, routes };
}
