import { Directory, Lifecycle } from '@mcptt/platform';
import { sleep } from '@mcptt/time';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Legs } from './calls/legs.js';
import { StandingSessions } from './pre-established/standing-sessions.js';
import { Subscriptions } from './registration/subscriptions.js';

/** Long enough to hear that the other edges are stopping too. */
const LOOK_AROUND_MS = 100;
/** How long the last messages get to reach their handsets. */
const FAREWELL_MS = 1000;

/** What becomes of handsets when this edge stops. Their voice does not pass through it, and so need not stop. */
@Injectable()
export class Drain implements OnApplicationBootstrap {
  constructor(
    private readonly legs: Legs,
    private readonly standing: StandingSessions,
    private readonly subscriptions: Subscriptions,
    private readonly directory: Directory,
    private readonly lifecycle: Lifecycle,
  ) {}

  onApplicationBootstrap(): void {
    this.lifecycle.onDrain(async () => {
      await sleep(LOOK_AROUND_MS);
      const farewell = this.directory.available('sip-edge').length > 0 ? this.#sendElsewhere() : this.#hangUp();
      await Promise.race([farewell, sleep(FAREWELL_MS)]);
    });
  }

  /** A handset registers again when its subscription is deactivated, or its connection closes, and then rejoins. */
  #sendElsewhere(): Promise<void> {
    this.legs.forgetAll();
    return this.subscriptions.deactivateAll();
  }

  async #hangUp(): Promise<void> {
    await this.legs.releaseAll();
    this.standing.endAll();
  }
}
