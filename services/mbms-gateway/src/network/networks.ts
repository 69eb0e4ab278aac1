import { Injectable } from '@nestjs/common';
import { BearerError, type BearerNetwork } from './network.js';

const absent: BearerNetwork = { open: () => Promise.reject(new BearerError('not-configured', 'No network is set.')) };

/** The two ways to broadcast, by the name that an area gives in `via`. */
@Injectable()
export class Networks {
  readonly mb2 = absent;
  readonly multicast = absent;
}
