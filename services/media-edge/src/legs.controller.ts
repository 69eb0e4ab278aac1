import { randomInt } from 'node:crypto';
import {
  CloseLegs,
  ConnectLeg,
  decodeVoiceFrame,
  encodeVoiceFrame,
  type FloorNotice,
  floorSubject,
  MoveLegs,
  OpenLegs,
  type ReplyOf,
  type RequestOf,
  SubmitFloorInput,
  UpdateRights,
  voiceSubject,
} from '@mcptt/contracts';
import { announce, Bus, Handles, Lifecycle, Log, messageOf, SETTINGS, Telemetry } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller, Inject, type OnApplicationBootstrap } from '@nestjs/common';
import { MediaPorts } from './net/media-ports.js';
import type { CallLink, CallListener } from './relay/links.js';
import { Relay } from './relay/relay.js';
import type { Settings } from './settings.js';

/** The shell around the relay. Only commands pass through Nest; packets and frames go straight to the relay. */
@Controller()
export class LegsController implements OnApplicationBootstrap {
  readonly #relay: Relay;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly ports: MediaPorts,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    telemetry: Telemetry,
  ) {
    const relay = new Relay({
      clock: systemClock,
      outlet: ports,
      lanes: settings.MCPTT_MEDIA_LANES,
      randomSsrc: () => randomInt(1, 2 ** 32),
      joinCall: (call, group, listener) => this.#joinCall(call, group, listener),
    });
    this.#relay = relay;
    ports.onDatagram((datagram) => {
      try {
        relay.receive(datagram);
      } catch (error) {
        log.error('A packet could not be handled.', error);
      }
    });
    bus.onReconnect(() => {
      relay.resync();
    });

    telemetry.gauge('media_legs', 'Legs on this edge.', () => relay.legCount);
    telemetry.gauge('media_calls', 'Calls with a leg on this edge.', () => relay.callCount);
    telemetry.total('media_packets_sent', 'Voice and floor packets sent to handsets.', () => ports.tally.sent);
    telemetry.total('media_packets_unsent', 'Packets that the kernel refused to send.', () => ports.tally.failed);
    telemetry.total('media_packets_dropped', 'Packets that were not passed on, by cause.', () => relay.drops);
  }

  onApplicationBootstrap(): void {
    announce(this.bus, this.lifecycle, 'media-edge', this.settings.MCPTT_INSTANCE);
  }

  @Handles(OpenLegs)
  async open(request: RequestOf<typeof OpenLegs>): Promise<ReplyOf<typeof OpenLegs>> {
    if (this.#relay.legCount + request.legs.length > this.settings.MCPTT_MAX_LEGS) {
      return { refused: 'unavailable', detail: 'the media edge is full' };
    }
    const { legs, ready } = this.#relay.open(request);
    const talker = await ready;
    const local = legs.map(({ id, lane, secretSsrc, talkerSsrc }) => {
      return [id, { edge: request.edge, ...this.ports.advertised(lane), secretSsrc, talkerSsrc }] as const;
    });
    return { legs: Object.fromEntries(local), talker };
  }

  @Handles(ConnectLeg)
  connect({ leg, signallingHost, remote }: RequestOf<typeof ConnectLeg>): void {
    this.#relay.connect(leg, signallingHost, remote);
  }

  @Handles(MoveLegs)
  async move(request: RequestOf<typeof MoveLegs>): Promise<ReplyOf<typeof MoveLegs>> {
    return { moved: await this.#relay.move(request) };
  }

  @Handles(UpdateRights)
  updateRights({ legs }: RequestOf<typeof UpdateRights>): void {
    for (const { leg, rights } of legs) this.#relay.setRights(leg, rights);
  }

  @Handles(CloseLegs)
  close({ legs, drain }: RequestOf<typeof CloseLegs>): Promise<void> {
    return this.#relay.close(legs, drain);
  }

  #joinCall(call: string, group: string, listener: CallListener): CallLink {
    const { bus, log } = this;
    const voice = voiceSubject(call);
    const subscriptions = [
      bus.listen(voice, ({ data }) => {
        listener.onFrame(decodeVoiceFrame(data));
      }),
      bus.listen(floorSubject(call), (message) => {
        listener.onNotice(message.json<FloorNotice>());
      }),
    ];
    return {
      publish: (frame) => {
        bus.publish(voice, encodeVoiceFrame(frame));
      },
      submit: async (input) => {
        try {
          const view = await bus.request(SubmitFloorInput, { call, group, input });
          if (view) listener.onNotice({ type: 'view', view });
        } catch (error) {
          log.warn(messageOf(error), { call });
        }
      },
      leave: () => {
        for (const cancel of subscriptions) cancel();
      },
    };
  }
}
