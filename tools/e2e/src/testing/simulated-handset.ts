import { Call, MediaPath } from '@mcptt/client/core';
import { decodeRtp, isRtcp } from '@mcptt/rtp';

export const FORMAT = { codec: 'opus', payloadType: 96, octetAlign: false } as const;
export const JITTER_BUFFER_MS = 60;
/** Longer than a short talk limit and T3 together. */
export const DEAF_MS = 6000;

/** Each payload says in words who spoke it and which it is, as in `alice 17`. */
export const wordsIn = (payload: Uint8Array) => String.fromCharCode(...payload);
export const speakerOf = (words: string) => words.split(' ')[0];

/** The SDK's call and media path, on sockets that exist only in memory. */
export class SimulatedHandset {
  call: Call;
  media: MediaPath;
  inCoverage = true;
  /** The frames that have come out of the jitter buffer. */
  readonly played: string[] = [];
  /** What the app was told about its own presses, as in `revoked pre-empted`. */
  readonly told: string[] = [];
  unsettledPresses = 0;
  /** The presses that asked for the floor, and were not made with the button already down. */
  requests = 0;
  readonly #sockets = new Map();
  readonly #world;
  #numbered = 0;
  #presses = 0;
  #deafUntil = 0;

  constructor(
    world,
    readonly name: string,
    readonly host: string,
  ) {
    this.#world = world;
  }

  get isReachable() {
    return this.inCoverage && this.call.isActive;
  }

  /** Opens the sockets, and returns the handset's SDP. */
  async offer(queueing: boolean) {
    const network = { openSocket: async (_host, receive) => this.#openSocket(receive) };
    this.media = await MediaPath.open({ clock: this.#world.clock, network }, this.host);
    const { speech, floor, floorSsrc } = this.media.local;
    return {
      speech: { ...speech, formats: [FORMAT] },
      floor: { ...floor, floorSsrc, queueing, implicitRequest: false, granted: false },
    };
  }

  enter(server) {
    this.media.aim(server);
    this.call = new Call({
      info: { group: 'fire', type: 'prearranged', direction: 'incoming', session: 'sip:session@example.org' },
      format: FORMAT,
      server,
      pressed: false,
      jitterBufferMs: JITTER_BUFFER_MS,
      clock: this.#world.clock,
      media: this.media,
      vocoder: { close: () => undefined },
      signalling: { listen: () => undefined, hangUp: () => this.#world.onHangUp(this) },
      nameOf: (uri) => uri,
    });
    this.call.on('frame', ({ payload }) => this.played.push(wordsIn(payload)));
    for (const event of ['granted', 'queued']) this.call.on(event, () => this.told.push(event));
    for (const event of ['denied', 'revoked']) this.call.on(event, (cause) => this.told.push(`${event} ${cause}`));
  }

  receive(port: number, octets: Uint8Array, from) {
    if (this.inCoverage && this.#world.clock.now() >= this.#deafUntil) this.#sockets.get(port)?.(octets, from);
  }

  /** Presses, speaks this many frames, and keeps the button down. Returns the frames. */
  hold(frames: number) {
    return this.#press(frames).words;
  }

  /** As `hold`, but lets go once all has been sent. */
  say(frames: number) {
    const { words, sent } = this.#press(frames);
    const press = this.#presses;
    void sent.then((whole) => whole && press === this.#presses && this.release());
    return words;
  }

  /** As `hold`, but from the grant on nothing reaches it for a while, so that it talks on through any Revoke. */
  talkOver(frames: number) {
    void this.#press(frames).outcome.then(({ granted }) => {
      if (granted) this.#deafUntil = this.#world.clock.now() + DEAF_MS;
    });
  }

  release() {
    void this.call.release();
  }

  loseCoverage() {
    this.inCoverage = false;
  }

  leave() {
    if (this.call.isActive) void this.call.hangUp();
  }

  #press(frames: number) {
    this.#presses++;
    if (this.call.isActive && ['listening', 'releasing'].includes(this.call.floor)) this.requests++;
    this.unsettledPresses++;
    const outcome = this.call.press().finally(() => this.unsettledPresses--);
    const words = Array.from({ length: frames }, () => `${this.name} ${++this.#numbered}`);
    return { words, outcome, sent: this.call.send(words.map((text) => Buffer.from(text))) };
  }

  #openSocket(receive) {
    const port = 5000 + 2 * this.#sockets.size;
    this.#sockets.set(port, receive);
    return {
      port,
      close: () => this.#sockets.delete(port),
      send: (octets, to) => {
        if (!isRtcp(octets)) this.#world.spoken.push(wordsIn(decodeRtp(octets).payload));
        if (this.inCoverage) this.#world.toEdge({ host: this.host, port }, to, octets);
      },
    };
  }
}
