import {
  Alert,
  ChangeRegroup,
  Declare,
  type Device,
  isRefusal,
  ListGroups,
  ReportLocation,
  RequestLocation,
} from '@mcptt/contracts';
import { Bus } from '@mcptt/platform';
import {
  DIRECTORY_AFTER,
  ECDH_TRANSPORT,
  GROUP_DIRECTORY,
  readKeyRequest,
  readListeningStatus,
  readLocationInfo,
  readMcpttInfo,
  readRegroup,
  type Refusal,
} from '@mcptt/signalling';
import { MalformedSip } from '@mcptt/sip';
import { Injectable } from '@nestjs/common';
import { Identifier } from '../guards/identifier.js';
import { bounded, type Incoming, nameOf } from '../server/incoming.js';
import { SipServer } from '../server/sip-server.js';
import { answerKeyRequest } from './key-requests.js';
import { Listening } from './listening.js';

/** Requests that need no dialog: alerts, cancellations, locations, regroups, listening status, keys and the directory. */
@Injectable()
export class IncomingMessages {
  constructor(
    private readonly listening: Listening,
    private readonly identifier: Identifier,
    private readonly bus: Bus,
    server: SipServer,
  ) {
    server.handle('MESSAGE', (incoming) => this.#message(incoming));
    server.handle('OPTIONS', (incoming) => this.#options(incoming));
  }

  async #message(incoming: Incoming): Promise<void> {
    const identity = await this.identifier.identify(incoming);
    const reply = isRefusal(identity) ? identity : await this.#act(incoming, identity.device, identity.status.domain);
    if (isRefusal(reply)) incoming.refuse(reply);
    else incoming.respond(200);
  }

  async #act({ parts }: Incoming, device: Device, domain: string): Promise<object | Refusal> {
    const status = readListeningStatus(parts);
    if (status) return this.listening.report(device, status);
    const { requestUri, alert, originatedBy, emergency, imminentPeril } = readMcpttInfo(parts);
    const [regroup, position] = [readRegroup(parts), readLocationInfo(parts)];
    if (regroup) {
      const { action, group, template, groups, users } = regroup;
      const names = {
        group: nameOf(group),
        template: nameOf(template ?? ''),
        groups: groups.map(nameOf),
        users: users.map(nameOf),
      };
      return this.bus.request(ChangeRegroup, { device, action, ...names });
    }
    const target = nameOf(requestUri ?? '');
    if (position?.type === 'request')
      return this.bus.request(RequestLocation, { device, target, id: bounded('RequestId', position.id) });
    const reported =
      position && this.bus.send(ReportLocation, { user: device.user, id: position.id, location: position.location });

    const isCancelling = emergency === false || imminentPeril === false;
    if (alert === undefined && !isCancelling) {
      if (reported) return reported.then(() => ({}));
      throw new MalformedSip('the MESSAGE has no alert, cancellation, location, regroup or listening status');
    }
    if (target.domain !== domain || target.id.includes('~')) return { refused: 'unknown-group' };
    // 12.1.3.2: one request may cancel both an alert and the group's emergency. An alert that is raised cancels nothing.
    if (isCancelling && alert !== true) {
      const wish = { ...(emergency === false && { emergency }), ...(imminentPeril === false && { imminentPeril }) };
      const reply = await this.bus.request(Declare, { key: target.id, device, wish });
      if (alert === undefined || isRefusal(reply)) return reply;
    }
    const user = originatedBy === undefined ? undefined : nameOf(originatedBy);
    return this.bus.request(Alert, {
      key: target.id,
      device,
      active: alert === true,
      user,
      location: position?.location,
    });
  }

  async #options(incoming: Incoming): Promise<void> {
    const { headers } = incoming.request;
    const keyRequest = readKeyRequest(headers, ECDH_TRANSPORT);
    if (keyRequest) return answerKeyRequest(incoming, keyRequest, this.identifier, this.bus);
    if (!headers.includes('Accept', GROUP_DIRECTORY)) return incoming.respond(200, SipServer.CAPABILITIES);
    const identity = await this.identifier.identify(incoming);
    if (isRefusal(identity)) return incoming.refuse(identity);
    const page = await this.bus.request(ListGroups, {
      user: identity.device.user,
      after: bounded(DIRECTORY_AFTER, headers.get(DIRECTORY_AFTER) ?? ''),
    });
    incoming.respond(200, { parts: [{ type: GROUP_DIRECTORY, content: JSON.stringify(page) }] });
  }
}
