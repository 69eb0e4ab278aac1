import { randomInt } from 'node:crypto';
import {
  type FloorInput,
  type FloorNotice,
  floorSubject,
  type LocalMedia,
  SubmitFloorInput,
  Urgency,
  legRoom,
} from '@mcptt/contracts';
import {
  announce,
  beginTrace,
  Bus,
  countRefusal,
  Directory,
  Lifecycle,
  Log,
  messageOf,
  SETTINGS,
  Telemetry,
  Trends,
  untraced,
  VoiceLine,
} from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import { sleep, systemClock } from '@mcptt/time';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { MediaPorts } from './net/media-ports.js';
import type { Leg } from './relay/leg.js';
import type { CallLink, CallListener } from './relay/links.js';
import { Relay } from './relay/relay.js';
import type { Settings } from './settings.js';
import { ThreadedTranscoder } from './transcoding/threaded-transcoder.js';

const DRAIN = { limitMs: 6000, pollMs: 50 };

/** The shell around the relay. Only commands pass through Nest; packets and frames go straight to the relay. */
@Injectable()
export class Edge implements OnApplicationBootstrap {
  readonly relay: Relay;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly ports: MediaPorts,
    private readonly transcoder: ThreadedTranscoder,
    private readonly bus: Bus,
    private readonly directory: Directory,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    telemetry: Telemetry,
    trends: Trends,
  ) {
    const access = telemetry.latency('floor_access', 'From a Floor Request at this edge to its grant at this edge.', {
      urgency: Urgency.options,
      queued: [false, true],
    });
    const relay = new Relay({
      clock: systemClock,
      outlet: ports,
      transcoder,
      lanes: settings.MCPTT_MEDIA_LANES,
      randomSsrc: () => randomInt(1, 2 ** 32),
      joinCall: (call, group, listener) => this.#joinCall(call, group, listener),
      onAccess: ({ waitedMs, wasQueued }, urgency) => {
        access.record(waitedMs / 1000, { urgency, queued: wasQueued });
        if (wasQueued) return;
        trends.time('access', waitedMs);
        if (urgency === 'emergency' || urgency === 'imminent-peril') trends.time('urgent-access', waitedMs);
      },
    });
    this.relay = relay;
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
    telemetry.gauge('media_berths', 'Pre-established sessions on this edge.', () => relay.berths.size);
    telemetry.gauge('media_phones', 'Legs of ordinary SIP phones on this edge.', () => relay.phones.size);
    telemetry.gauge('media_calls', 'Calls with a leg on this edge.', () => relay.callCount);
    telemetry.total('media_frames_received', 'Voice frames that came from handsets.', () => relay.frames.received);
    telemetry.total('media_frames_lost', 'Those that did not, by their sequence numbers.', () => relay.frames.lost);
    telemetry.total('media_packets_sent', 'Voice and floor packets sent to handsets.', () => ports.tally.sent);
    telemetry.total('media_packets_unsent', 'Packets that the kernel refused to send.', () => ports.tally.failed);
    telemetry.total('media_packets_dropped', 'Packets that were not passed on, by cause.', () => relay.drops);
    trends.total('frames-received', () => relay.frames.received);
    trends.total('frames-lost', () => relay.frames.lost);
  }

  onApplicationBootstrap(): void {
    announce(this.bus, this.lifecycle, 'media-edge', this.settings.MCPTT_INSTANCE, this.transcoder.encoders);
    this.lifecycle.onDrain(() => this.#drain());
  }

  /** Undefined if there is room for so many more legs. */
  refusalFor(legs: number, isUrgent = false): Refusal | undefined {
    const hasRoom =
      this.relay.legCount + this.relay.berths.size + legs <= legRoom(this.settings.MCPTT_MAX_LEGS, isUrgent);
    if (!hasRoom) countRefusal('overload');
    return hasRoom ? undefined : { refused: 'unavailable', detail: 'the media edge is full' };
  }

  describe({ lane, secretSsrc, talkerSsrc, floorKeys }: Leg): LocalMedia {
    const floorKey = floorKeys?.latest;
    return { edge: this.settings.MCPTT_INSTANCE, ...this.ports.advertised(lane), secretSsrc, talkerSsrc, floorKey };
  }

  /** Call control moves the legs to other edges. With no other, bursts are at least heard to their end. */
  async #drain(): Promise<void> {
    const { relay, directory } = this;
    const isNeeded = (): boolean =>
      directory.available('media-edge').length > 0 ? relay.legCount > 0 : relay.isSpeaking;
    for (const deadline = systemClock.now() + DRAIN.limitMs; isNeeded() && systemClock.now() < deadline;)
      await sleep(DRAIN.pollMs);
  }

  #joinCall(call: string, group: string, listener: CallListener): CallLink {
    const { bus, log } = this;
    const voice = new VoiceLine(bus, call, (frame) => listener.onFrame(frame));
    const subscriptions = [
      voice.leave,
      bus.follow(floorSubject(call), 'media-edge.floor-notice', (notice) => {
        listener.onNotice(notice as FloorNotice);
      }),
    ];
    const submit = async (input: FloorInput): Promise<void> => {
      try {
        const view = await bus.request(SubmitFloorInput, { call, group, input });
        if (view) listener.onNotice({ type: 'view', view });
      } catch (error) {
        log.warn(messageOf(error), { call });
      }
    };
    return {
      publish: (frame) => voice.publish(frame),
      isBroadcast: () => voice.isBroadcast(),
      broadcast: (frame) => voice.broadcast(frame),
      submit: (input) => {
        if (input.type === 'media') return untraced(() => submit(input));
        if (input.type !== 'request') return submit(input);
        const { leg, urgency } = input.from;
        return beginTrace('Floor Request', { call, group, leg, urgency }, () => submit(input));
      },
      leave: () => {
        for (const cancel of subscriptions) cancel();
      },
    };
  }
}
