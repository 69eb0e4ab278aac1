import { MultiMap } from '@mcptt/collections';
import {
  BearersDecided,
  CallUser,
  type Device,
  JoinCall,
  type Joined,
  type JoinReply,
  LegLeft,
  type RemoteMedia,
  WithdrawCall,
} from '@mcptt/contracts';
import { Bus, OrphanedError, untraced } from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import type { CallRequest } from './call-request.js';

/** A waiting call is asked about this often even if no news has come, which also keeps its place. */
const POLL_MS = 500;
/** A waiting call outlasts this many unanswered askings, as when a replica of call control dies. */
const MAX_UNANSWERED = 2;

export interface Applicant {
  leg: string;
  device: Device;
  affiliations: string[];
  offer: RemoteMedia;
  mediaEdge?: string;
}

export interface Waiter {
  /** The call has to wait for bearers. It is called again after each asking. */
  onQueued(): void;
  hasGivenUp(): boolean;
}

/** Asks call control for a place in a call, and waits for bearers if need be. */
@Injectable()
export class Joiner {
  /** By key, how to wake those who wait. Each is a request that is still unanswered, so they are bounded like those. */
  readonly #sleepers = new MultiMap<string, () => void>();

  constructor(private readonly bus: Bus) {
    bus.on(BearersDecided, ({ keys }) => {
      for (const key of keys) this.wake(key);
    });
  }

  /** Undefined if the handset has given up while it waited. */
  async join(request: CallRequest, applicant: Applicant, waiter: Waiter): Promise<Joined | Refusal | undefined> {
    const { key } = request;
    let unanswered = 0;
    let isPoll = false;
    for (let again = false; ; again = true) {
      const ask = (): Promise<JoinReply> => this.#ask({ ...request, ...applicant, again });
      const reply = await (isPoll ? untraced(ask) : ask()).catch(async (error: unknown) => {
        // The request may have been carried out after all.
        const undone = this.bus.insist(LegLeft, { key, leg: applicant.leg });
        if (!again || ++unanswered > MAX_UNANSWERED) throw error;
        await undone;
        return { queued: true } as const;
      });
      // A refusal that is not the budget's own leaves a claim behind.
      if ('refused' in reply && again) void this.bus.send(WithdrawCall, { key });
      if (!('queued' in reply)) return reply;
      waiter.onQueued();
      if (!waiter.hasGivenUp()) isPoll = !(await this.#news(key));
      if (!waiter.hasGivenUp()) continue;
      void this.bus.send(WithdrawCall, { key });
      return undefined;
    }
  }

  wake(key: string): void {
    for (const wake of this.#sleepers.get(key)) wake();
  }

  #ask(request: CallRequest & Applicant & { again: boolean }): Promise<JoinReply> {
    const ask = (): Promise<JoinReply> =>
      'callee' in request ? this.bus.request(CallUser, request) : this.bus.request(JoinCall, request);
    return ask().catch(async (error: unknown) => {
      if (!(error instanceof OrphanedError)) throw error;
      // The new owner may have the leg in its snapshot, and the media edge may have opened it.
      await this.bus.insist(LegLeft, { key: request.key, leg: request.leg });
      return ask();
    });
  }

  /** False if none has come by the time to ask again. */
  #news(key: string): Promise<boolean> {
    return new Promise((resolve) => {
      const wake = (hasNews = true): void => {
        cancel();
        this.#sleepers.delete(key, wake);
        resolve(hasNews);
      };
      const cancel = systemClock.after(POLL_MS, () => wake(false));
      this.#sleepers.add(key, wake);
    });
  }
}
