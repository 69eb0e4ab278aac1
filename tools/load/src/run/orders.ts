// What the lead tells the processes of the generator.
import type { ConnectOptions } from '@mcptt/client/node';
import type { Millis } from '@mcptt/time';
import type { Drops, StrainData } from '../generator/strain.js';
import type { TallyData } from '../measure/tally.js';
import type { Member } from '../script/cast.js';
import type { Act } from '../script/script.js';

export interface Enrolment {
  members: (Member & { token: string; seed: number })[];
  servers: string[];
  transport: ConnectOptions['transport'];
  ca: ConnectOptions['ca'];
  radio: string | undefined;
  /** Percent. */
  loss: number;
}

export interface Performance {
  acts: Act[];
  /** On the lead's clock, which is `offsetMs` ahead of the process's. */
  startsAt: Millis;
  offsetMs: Millis;
}

/** All since the last collection. */
export interface Collection {
  tally: TallyData;
  strain: StrainData;
  isBusy: boolean;
}

export interface Orders {
  time(nothing: null): Millis;
  /** Resolves once they are registered and affiliated, and receive their bearers. */
  enrol(enrolment: Enrolment): Promise<void>;
  switchOff(users: string[]): Promise<void>;
  perform(performance: Performance): void;
  collect(isLast: boolean): Collection;
  drops(nothing: null): Drops | undefined;
}
