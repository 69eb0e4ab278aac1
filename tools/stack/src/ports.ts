import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { type Service, SERVICES } from '@mcptt/contracts';
import { causeOf, StackError } from './errors.js';

export const HOST = '127.0.0.1';
export const DEFAULT_PORT_BASE = 5060;
export const PORT_RANGE = 1000;
export const MAX_REPLICAS = 8;
/** Sixteen lanes, the most that a media edge can have, of four ports. */
const MEDIA_PORTS = 64;
const CLAIM_MS = 15_000;
/** For MB2-U at the radio emulator, one for each bearer. */
export const BEARER_PORTS = 200;

export interface Port {
  protocol: 'TCP' | 'UDP';
  number: number;
}

/** Where each process listens. Replicas count from 0. */
export class PortPlan {
  constructor(readonly base: number) {
    const highest = 65_536 - PORT_RANGE;
    if (!Number.isInteger(base) || base < 1 || base > highest)
      throw new StackError(`The port base must be from 1 to ${highest}.`);
  }

  get nats(): number {
    return this.base + 40;
  }

  get redis(): number {
    return this.base + 41;
  }

  get radio(): Record<'bmsc' | 'control' | 'air' | 'bearers', number> {
    return { bmsc: this.base + 42, control: this.base + 43, air: this.base + 44, bearers: this.base + 200 };
  }

  sip(replica: number): number {
    return this.base + 2 * replica;
  }

  sipTls(replica: number): number {
    return this.sip(replica) + 1;
  }

  api(replica: number): number {
    return this.base + 20 + replica;
  }

  webSocket(service: 'sip-edge' | 'media-edge', replica: number): number {
    return this.base + (service === 'sip-edge' ? 140 : 150) + replica;
  }

  health(service: Service, replica: number): number {
    return this.base + 50 + 10 * SERVICES.indexOf(service) + replica;
  }

  /** RTP wants an even port. */
  media(replica: number): number {
    return this.base + (this.base % 2) + 400 + MEDIA_PORTS * replica;
  }
}

/** Fails now, in one sentence, rather than after a dozen processes have started. */
export async function requireFree({ protocol, number }: Port, user: string): Promise<void> {
  const probe = protocol === 'TCP' ? createServer().listen(number, HOST) : createSocket('udp4').bind(number, HOST);
  try {
    await once(probe, 'listening');
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const problem = inUse ? 'is in use' : `cannot be opened (${causeOf(error)})`;
    throw new StackError(
      `${protocol} port ${number}, which ${user} needs, ${problem}; choose other ports with --port-base.`,
    );
  } finally {
    await new Promise((resolve) => probe.close(() => resolve(undefined)));
  }
}

/** A range that no stack is using, below the ports that the kernel gives to clients. */
export async function findFreePortBase(): Promise<number> {
  // From 10,000, a probe would be on port 10080, which the Fetch standard blocks.
  const [first, count] = [11_000, 21];
  const start = randomInt(count);
  for (let tried = 0; tried < count; tried++) {
    const plan = new PortPlan(first + ((start + tried) % count) * PORT_RANGE);
    const taken = await Promise.all([plan.sip(0), plan.api(0), plan.nats, plan.redis].map((port) => isListening(port)));
    if (!taken.includes(true) && (await claim(plan.base))) return plan.base;
  }
  throw new StackError(`Every range of ports from ${first} to ${first + count * PORT_RANGE - 1} is in use.`);
}

/** A stack takes seconds to listen. Until it does, holding its last port keeps another process from choosing its range. */
async function claim(base: number): Promise<boolean> {
  const holder = createServer().listen(base + PORT_RANGE - 1, HOST);
  holder.unref();
  setTimeout(() => holder.close(), CLAIM_MS).unref();
  return once(holder, 'listening').then(
    () => true,
    () => false,
  );
}

export async function isListening(port: number, host = HOST): Promise<boolean> {
  const socket = connect(port, host);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
