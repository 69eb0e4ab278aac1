import type { FloorMessage, RtpPacket } from '@mcptt/rtp';
import { type Cancel, type Clock, type Millis, Timers } from '@mcptt/time';
import type { CallInfo } from '../call/call-info.js';
import type { CallMedia, MediaListener } from '../call/media-path.js';
import type { Identity } from '../identity.js';
import { isWithdrawal, type Keyring } from './keyring.js';
import { SpeechCipher } from './speech-cipher.js';

/** What comes waits for its key within these bounds. */
export const KEY_WAIT = { ms: 5000, packets: 512 };
const RETRY_MS = 250;

/** The call as it reaches us. */
export interface Carriage {
  /** A regroup changes it. */
  readonly info: CallInfo;
  readonly media: CallMedia;
  readonly leg: { readonly media: { readonly ssrc: number } | undefined } | undefined;
}

/**
 * The media of an encrypted call, as if it were not. A floor message that names a key which we lack waits until that
 * has been fetched, and all that follows waits behind it. So we never begin a burst under a key that has been replaced.
 */
export class EncryptedMedia implements CallMedia {
  readonly #timers: Timers<'retry' | 'limit'>;
  readonly #unsubscribe: Cancel;
  #listener: MediaListener | undefined;
  #info: CallInfo;
  #cipher: SpeechCipher;
  /** That of the call from which a regroup has moved us. We talk with it until we have the new group's key. */
  #former: { cipher: SpeechCipher; isInUse: boolean } | undefined;
  /** Set while a key is being fetched. */
  #held: (FloorMessage | RtpPacket)[] | undefined;
  /** A key that has been named, and that the server did not give when it was asked: it has a later one. */
  #missed: number | undefined;
  /** Speech that has overtaken the news of its key. Anybody could have sent it, so it is no reason to ask for one. */
  #strays: { packet: RtpPacket; at: Millis }[] = [];

  constructor(
    private readonly carriage: Carriage,
    private readonly keyring: Keyring,
    private readonly identity: Pick<Identity, 'user' | 'uriOf'>,
    private readonly clock: Clock,
  ) {
    this.#timers = new Timers(clock);
    this.#info = carriage.info;
    this.#cipher = new SpeechCipher(carriage.info, keyring, identity);
    this.#unsubscribe = keyring.subscribe(() => this.#retryStrays());
  }

  listen(listener: MediaListener): void {
    this.#listener = listener;
    this.carriage.media.listen({
      onFloorMessage: (message) => this.#receive(message),
      onRtp: (packet) => this.#receive(packet),
    });
  }

  sendFloor(message: FloorMessage): void {
    this.carriage.media.sendFloor(message);
  }

  sendRtp(packet: Omit<RtpPacket, 'ssrc'>): void {
    this.#followRegroup();
    const ssrc = this.carriage.leg?.media?.ssrc;
    const cipher = this.#former?.isInUse ? this.#former.cipher : this.#cipher;
    const sealed = ssrc === undefined ? undefined : cipher.protect({ ...packet, ssrc });
    if (sealed) this.carriage.media.sendRtp(sealed);
  }

  close(): void {
    this.#timers.stopAll();
    this.#unsubscribe();
    this.#listener = this.#held = undefined;
    this.carriage.media.close();
  }

  #receive(item: FloorMessage | RtpPacket): void {
    this.#followRegroup();
    const named = 'type' in item ? item.keyId : undefined;
    if (!this.#held && named !== undefined && named !== this.#missed && !this.keyring.find(this.#cipher.scope, named))
      this.#await(named);
    if (!this.#held) return 'type' in item ? this.#listener?.onFloorMessage(item) : this.#play(item, this.clock.now());
    if (this.#held.length < KEY_WAIT.packets) this.#held.push(item);
  }

  #play(packet: RtpPacket, at: Millis): void {
    const current = this.#cipher.open(packet);
    const opened = typeof current === 'string' ? this.#former?.cipher.open(packet) : current;
    if (typeof opened === 'object') this.#listener?.onRtp(opened);
    else if (current === 'unknown-key' && this.#strays.push({ packet, at }) > KEY_WAIT.packets) this.#strays.shift();
  }

  #retryStrays(): void {
    const since = this.clock.now() - KEY_WAIT.ms;
    for (const { packet, at } of this.#strays.splice(0)) if (at >= since) this.#play(packet, at);
  }

  #followRegroup(): void {
    const { info } = this.carriage;
    if (info === this.#info || !this.#listener) return;
    this.#info = info;
    if (this.#cipher.isFor(info)) return;
    this.#former = { cipher: this.#cipher, isInUse: true };
    this.#cipher = new SpeechCipher(info, this.keyring, this.identity);
    this.#await(undefined);
  }

  #await(id: number | undefined): void {
    const held = (this.#held = [...(this.#held ?? [])]);
    const finish = (hasKey: boolean): void => {
      if (this.#held !== held) return;
      this.#timers.stopAll();
      this.#held = undefined;
      if (hasKey && !this.keyring.find(this.#cipher.scope, id)) this.#missed = id;
      if (this.#former) this.#former.isInUse = false;
      for (const item of held) {
        if (hasKey || !('type' in item)) this.#receive(item);
        // Without the key we cannot talk, but can still tell who does.
        else if (item.type !== 'granted') this.#listener?.onFloorMessage(item);
      }
    };
    const ask = (): void =>
      void this.keyring.need(this.#cipher.scope, id).then(
        () => finish(true),
        (error: unknown) => {
          if (isWithdrawal(error)) finish(false);
          else if (this.#held === held) this.#timers.start('retry', RETRY_MS, ask);
        },
      );
    this.#timers.start('limit', KEY_WAIT.ms, () => finish(false));
    ask();
  }
}
