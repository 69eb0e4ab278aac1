import { type Notice, type RequestOf, SendNotice } from '@mcptt/contracts';
import { uriOf } from '@mcptt/fleet';
import { BEARER_FORMATS, GENERAL_PURPOSE_PORT } from '@mcptt/mbms';
import { Handles } from '@mcptt/platform';
import {
  ACCEPT_CONTACT,
  announcementSdp,
  ICSI,
  type McpttInfo,
  PSI_USER,
  urgencyInfo,
  writeAnnouncement,
  writeLocationInfo,
  writeMcpttInfo,
  writeRegroup,
} from '@mcptt/signalling';
import { type BodyPart, initialRequest, SDP } from '@mcptt/sip';
import { systemClock } from '@mcptt/time';
import { Controller } from '@nestjs/common';
import { Pacer } from '../server/pacer.js';
import { SipServer } from '../server/sip-server.js';

/** Sends handsets the MESSAGEs that the other services ask for. */
@Controller()
export class NoticesController {
  constructor(
    private readonly server: SipServer,
    private readonly pacer: Pacer,
  ) {}

  @Handles(SendNotice)
  send({ domain, devices, notice }: RequestOf<typeof SendNotice>): void {
    const uri = (id: string): string => uriOf(id, domain);
    const [info, ...more] = bodiesOf(notice, uri);
    const readers = devices.filter(({ isPhone }) => !isPhone);
    this.pacer.forEach(readers, ({ user, path, contact, publicId }) => {
      const flow = this.server.flowOf(path);
      const content = {
        headers: {
          'Accept-Contact': ACCEPT_CONTACT,
          'P-Asserted-Service': ICSI,
          'P-Asserted-Identity': notice.about === 'bearers' ? `<${uri(PSI_USER)}>` : undefined,
        },
        parts: [writeMcpttInfo({ ...info, requestUri: uri(user) }), ...more],
      };
      if (flow)
        void this.server.endpoint.request(
          initialRequest('MESSAGE', { uri: contact, from: uri(PSI_USER), to: publicId }, content),
          flow,
        );
    });
  }
}

function bodiesOf(notice: Notice, uri: (id: string) => string): [McpttInfo, ...BodyPart[]] {
  const about = {
    callingGroup: 'group' in notice ? uri(notice.group) : undefined,
    callingUser: 'user' in notice && notice.user !== undefined ? uri(notice.user) : undefined,
  };
  switch (notice.about) {
    case 'urgency':
      return [{ ...about, ...urgencyInfo(notice.urgency) }];
    case 'alert': {
      const { active, location } = notice;
      return [
        { ...about, alert: active },
        ...(location ? [writeLocationInfo({ type: 'report', emergency: true, location })] : []),
      ];
    }
    case 'alert-received':
      return [{ ...about, alert: notice.active, alertReceived: true }];
    case 'regroup': {
      const { action, group, template, groups } = notice;
      return [
        about,
        writeRegroup({ action, group: uri(group), template: uri(template), groups: groups.map(uri), users: [] }),
      ];
    }
    case 'bearers': {
      const { announcement } = notice;
      const content = announcementSdp(
        BEARER_FORMATS,
        announcement.bearers.flatMap(({ address, signals }) => (signals ? address : [])),
        GENERAL_PURPOSE_PORT,
      );
      return [about, { type: SDP, content }, writeAnnouncement({ ...announcement, time: systemClock.now() })];
    }
    case 'key':
      return [{ ...about, keyId: notice.keyId }];
    case 'location-request':
      return [about, writeLocationInfo({ type: 'request', id: notice.id })];
    case 'location':
      return [about, writeLocationInfo({ type: 'report', id: notice.id, emergency: false, location: notice.location })];
  }
}
