import { isRefusal, PublishAffiliations, PublishSettings } from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import { FOREVER_SECONDS, readMcpttInfo, readPresence, type Refusal } from '@mcptt/signalling';
import { MalformedSip } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { Legs } from '../calls/legs.js';
import { Members } from '../guards/members.js';
import { bounded, type Incoming, nameOf } from '../server/incoming.js';
import { SipServer } from '../server/sip-server.js';
import { credentialsOf, Registrar } from './registrar.js';

interface Publication {
  seconds: number;
  ifMatch?: string;
}

/** PUBLISH (RFC 3903), for service authorisation and for affiliation. */
@Injectable()
export class Publications {
  constructor(
    private readonly registrar: Registrar,
    private readonly legs: Legs,
    private readonly members: Members,
    private readonly bus: Bus,
    server: SipServer,
  ) {
    server.handle('PUBLISH', (incoming) => this.#publish(incoming));
  }

  async #publish(incoming: Incoming): Promise<void> {
    const { headers } = incoming.request;
    const event = headers.token('Event')?.value;
    if (event !== 'poc-settings' && event !== 'presence') {
      return incoming.respond(489, { headers: { 'Allow-Events': 'poc-settings, presence' } });
    }
    const publication = { seconds: headers.number('Expires') ?? FOREVER_SECONDS, ifMatch: headers.get('SIP-If-Match') };
    const reply = await (event === 'presence'
      ? this.#affiliate(incoming, publication)
      : this.#authorise(incoming, publication));
    if (isRefusal(reply)) incoming.refuse(reply);
    else incoming.respond(200, { headers: { 'SIP-ETag': reply.etag, Expires: publication.seconds } });
  }

  /** TS 24.379 7.3.3. */
  async #authorise(incoming: Incoming, publication: Publication): Promise<{ etag: string } | Refusal> {
    const registered = this.registrar.registrationOf(incoming);
    const credentials = credentialsOf(incoming, registered.contact);
    const reply = await this.bus.request(PublishSettings, {
      ...publication,
      origin: incoming.origin,
      registered,
      credentials,
    });
    if (isRefusal(reply) || !reply.device) return reply;
    this.members.admit(reply.device, incoming.flow, incoming.origin.publicId, registered.route);
    this.legs.follow(reply.device, incoming.flow);
    return reply;
  }

  /** TS 24.379 9.2.2.2.3. */
  #affiliate({ origin, parts }: Incoming, publication: Publication): Promise<{ etag: string } | Refusal> {
    const presence = readPresence(parts);
    if (!presence && publication.seconds > 0 && publication.ifMatch === undefined) {
      throw new MalformedSip('a new presence publication needs a PIDF body');
    }
    const { requestUri } = readMcpttInfo(parts);
    return this.bus.request(PublishAffiliations, {
      ...publication,
      origin,
      subject: requestUri === undefined ? undefined : nameOf(requestUri),
      groups: presence?.clients.flatMap(({ affiliations }) => affiliations.map(({ group }) => nameOf(group))),
      publicationId: presence?.publicationId && bounded('p-id', presence.publicationId),
    });
  }
}
