// One connection (RFC 6733 5). Each end is only ever the initiator or only the responder, so there is no election.
import { type Cancel, Timers } from '@mcptt/time';
import {
  BASE_APPLICATION,
  BASE_COMMAND,
  type Destination,
  DisconnectCause,
  Echo,
  NO_STATE_MAINTAINED,
  Origin,
  Outcome,
  REBOOTING,
  RequestEnvelope,
  Stateless,
} from './base.js';
import { describeResult, DiameterError, MalformedMessage, RESULT } from './errors.js';
import type { Command } from './grammar.js';
import type { LocalNode } from './local-node.js';
import { type Avp, decodeHeader, decodeMessage, encodeMessage, Framer, type Header } from './message.js';

export const MAX_PENDING_REQUESTS = 1024;

export interface Transport {
  localAddress: string;
  write(octets: Uint8Array): void;
  /** The capabilities have been exchanged. */
  onOpen(remote: Origin): void;
  /** Called once. The transport is to send what has been written, and close. */
  onClosed(error: DiameterError): void;
}

interface Pending {
  command: number;
  cancelTimeout: Cancel;
  /** It may throw a `DiameterError`, which goes to `onFailure`. */
  onAnswer(avps: Avp[]): void;
  onFailure(error: DiameterError): void;
}

const isProtocolError = (resultCode: number): boolean => Math.floor(resultCode / 1000) === 3;

export class Peer {
  #state: 'wait-cer' | 'wait-cea' | 'open' | 'closing' | 'closed' = 'wait-cer';
  readonly #framer = new Framer();
  readonly #pending = new Map<number, Pending>();
  readonly #timers: Timers<'cer' | 'watchdog'>;

  constructor(
    private readonly node: LocalNode,
    private readonly transport: Transport,
  ) {
    this.#timers = new Timers(node.options.clock);
  }

  get isOpen(): boolean {
    return this.#state === 'open';
  }

  /** For the end that has made the connection. */
  initiate(): void {
    this.#state = 'wait-cea';
    this.#askPeer(BASE_COMMAND.capabilitiesExchange, this.node.capabilities(this.transport.localAddress), (avps) => {
      expectSuccess(avps);
      if (!this.node.canWorkWith(avps)) throw new DiameterError('refused', 'the peer lacks our application');
      this.#open(Origin.read(avps));
    });
  }

  /** For the end that has accepted it. */
  respond(): void {
    this.#timers.start('cer', this.node.options.timeoutMs, () =>
      this.close(new DiameterError('timeout', 'the peer has not sent its capabilities')),
    );
  }

  /** Takes the stream as it comes, in pieces of any size. */
  receive(segment: Uint8Array): void {
    if (this.#isClosed()) return;
    try {
      for (const octets of this.#framer.push(segment)) {
        if (this.#isClosed()) return;
        const header = decodeHeader(octets);
        if (header.isRequest) this.#onRequest(header, octets);
        else this.#onAnswer(header, octets);
        if (this.isOpen) this.#watch();
      }
    } catch (error) {
      if (!(error instanceof DiameterError)) throw error;
      this.close(error);
    }
  }

  /** Rejects with a `DiameterError`, also if the answer's result is not a success. */
  request<Request, Answer>(
    command: Command<Request, Answer>,
    destination: Destination,
    body: Request,
  ): Promise<Answer> {
    return new Promise((resolve, onFailure) => {
      if (!this.isOpen) throw new DiameterError('unreachable', 'the connection is not open');
      if (this.#pending.size >= MAX_PENDING_REQUESTS)
        throw new DiameterError('overloaded', `${MAX_PENDING_REQUESTS} requests are waiting for answers`);
      const { origin, application } = this.node.options;
      const identifier = this.node.newIdentifier();
      const envelope = RequestEnvelope.write({
        sessionId: this.node.sessionId(identifier),
        application: application.id,
        sessionState: NO_STATE_MAINTAINED,
        origin,
        destination,
      });
      this.#ask(identifier, application.id, [...envelope, ...command.request.write(body)], {
        command: command.code,
        onFailure,
        onAnswer(avps) {
          expectSuccess(avps);
          resolve(command.answer.read(avps));
        },
      });
    });
  }

  /** Says goodbye (RFC 6733 5.4), so that the peer does not take the end of the connection for a fault. */
  disconnect(): void {
    const close = (): void => this.close(new DiameterError('unreachable', 'we have disconnected'));
    if (!this.isOpen) return close();
    this.#state = 'closing';
    this.#timers.stopAll();
    this.#askPeer(BASE_COMMAND.disconnectPeer, DisconnectCause.write(REBOOTING), close);
  }

  close(error: DiameterError): void {
    if (this.#isClosed()) return;
    this.#state = 'closed';
    this.#timers.stopAll();
    for (const identifier of this.#pending.keys()) this.#take(identifier)?.onFailure(error);
    this.transport.onClosed(error);
  }

  #isClosed(): boolean {
    return this.#state === 'closed';
  }

  #open(remote: Origin): void {
    this.#state = 'open';
    this.#timers.stop('cer');
    this.transport.onOpen(remote);
  }

  #watch(): void {
    this.#timers.start('watchdog', this.node.options.watchdogMs, () =>
      this.#askPeer(BASE_COMMAND.deviceWatchdog, [], () => undefined),
    );
  }

  /** A request of the base protocol. If it fails, so does the connection. */
  #askPeer(command: number, avps: Avp[], onAnswer: Pending['onAnswer']): void {
    this.#ask(this.node.newIdentifier(), BASE_APPLICATION, [...Origin.write(this.node.options.origin), ...avps], {
      command,
      onAnswer,
      onFailure: (error) => this.close(error),
    });
  }

  #ask(identifier: number, application: number, avps: Avp[], pending: Omit<Pending, 'cancelTimeout'>): void {
    const { clock, timeoutMs } = this.node.options;
    const cancelTimeout = clock.after(timeoutMs, () =>
      this.#take(identifier)?.onFailure(new DiameterError('timeout', `no answer came in ${timeoutMs} ms`)),
    );
    this.#pending.set(identifier, { ...pending, cancelTimeout });
    const flags = { isRequest: true, isProxiable: application !== BASE_APPLICATION, isError: false };
    const { command } = pending;
    this.transport.write(
      encodeMessage({ command, application, ...flags, hopByHop: identifier, endToEnd: identifier, avps }),
    );
  }

  #take(identifier: number): Pending | undefined {
    const pending = this.#pending.get(identifier);
    this.#pending.delete(identifier);
    pending?.cancelTimeout();
    return pending;
  }

  /** An answer that nobody waits for is dropped (RFC 6733 6.2.1). */
  #onAnswer({ hopByHop, command }: Header, octets: Uint8Array): void {
    const pending = this.#take(hopByHop);
    if (!pending) return;
    try {
      if (command !== pending.command) throw new MalformedMessage(`command ${command} answers ${pending.command}`);
      pending.onAnswer(decodeMessage(octets).avps);
    } catch (error) {
      if (!(error instanceof DiameterError)) throw error;
      pending.onFailure(error);
    }
  }

  #onRequest(header: Header, octets: Uint8Array): void {
    if (this.#state === 'wait-cer' && header.command === BASE_COMMAND.capabilitiesExchange)
      return this.#onCapabilities(header, decodeMessage(octets).avps);
    if (this.#state === 'wait-cer' || this.#state === 'wait-cea')
      throw new MalformedMessage(`command ${header.command} came before the capabilities exchange`);
    let avps: Avp[] = [];
    try {
      ({ avps } = decodeMessage(octets));
      if (header.application === BASE_APPLICATION) this.#onBaseRequest(header, avps);
      else this.#onApplicationRequest(header, avps);
    } catch (error) {
      if (!(error instanceof MalformedMessage)) throw error;
      this.#answer(header, avps, { resultCode: error.resultCode, errorMessage: error.message });
    }
  }

  #onCapabilities(header: Header, avps: Avp[]): void {
    const [remote, canWork] = [Origin.read(avps), this.node.canWorkWith(avps)];
    const resultCode = canWork ? RESULT.success : RESULT.noCommonApplication;
    this.#answer(header, avps, { resultCode }, this.node.capabilities(this.transport.localAddress));
    if (!canWork) throw new DiameterError('refused', 'the peer lacks our application');
    if (!this.isOpen) this.#open(remote);
  }

  #onBaseRequest(header: Header, avps: Avp[]): void {
    switch (header.command) {
      case BASE_COMMAND.capabilitiesExchange:
        return this.#onCapabilities(header, avps);
      case BASE_COMMAND.deviceWatchdog:
        return this.#answer(header, avps, { resultCode: RESULT.success });
      case BASE_COMMAND.disconnectPeer:
        this.#answer(header, avps, { resultCode: RESULT.success });
        return this.close(new DiameterError('unreachable', 'the peer has disconnected'));
      default:
        return this.#answer(header, avps, { resultCode: RESULT.commandUnsupported });
    }
  }

  #onApplicationRequest(header: Header, avps: Avp[]): void {
    const { application, handlers } = this.node.options;
    if (header.application !== application.id)
      return this.#answer(header, avps, { resultCode: RESULT.applicationUnsupported });
    const handler = handlers.find(({ code }) => code === header.command);
    if (!handler) return this.#answer(header, avps, { resultCode: RESULT.commandUnsupported });
    this.#answer(header, avps, { resultCode: RESULT.success }, handler.answer(avps, this));
  }

  #answer(header: Header, request: Avp[], outcome: Outcome & { resultCode: number }, body: Avp[] = []): void {
    const { application } = header;
    const isError = isProtocolError(outcome.resultCode);
    const hasSession = application !== BASE_APPLICATION && !isError;
    const avps = [
      ...Echo.write(Echo.read(request)),
      ...(hasSession ? Stateless.write({ application, sessionState: NO_STATE_MAINTAINED }) : []),
      ...Origin.write(this.node.options.origin),
      ...Outcome.write(outcome),
      ...body,
    ];
    this.transport.write(encodeMessage({ ...header, isRequest: false, isError, avps }));
  }
}

/** The grammar of MB2 lets an answer have no result at all. */
function expectSuccess(avps: readonly Avp[]): void {
  const { resultCode, experimental, errorMessage } = Outcome.read(avps);
  const code = resultCode ?? experimental?.code ?? RESULT.success;
  if (Math.floor(code / 1000) === 2) return;
  const result = resultCode === undefined ? `the experimental result ${code}` : describeResult(code);
  const detail = errorMessage ? `, ${JSON.stringify(errorMessage.slice(0, 200))}` : '';
  // These two come from an agent that has no way to the destination.
  const isUndelivered = resultCode === RESULT.unableToDeliver || resultCode === RESULT.realmNotServed;
  throw new DiameterError(isUndelivered ? 'unreachable' : 'refused', `the answer was ${result}${detail}`);
}
