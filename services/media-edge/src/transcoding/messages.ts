// What passes between the relay's thread and the transcoder's. Each job has one result, and they keep their order.
import type { Conversion } from '../relay/links.js';

export type Job = Omit<Conversion, 'stream'> & { stream: number };

export interface Result {
  packets: Uint8Array[];
  /** How long the work took. */
  busyMs: number;
  failure?: string;
}
