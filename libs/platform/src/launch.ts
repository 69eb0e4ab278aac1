import 'reflect-metadata';
import type { Service } from '@mcptt/contracts';
import { sleep, systemClock } from '@mcptt/time';
import type { DynamicModule, NestApplicationOptions, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { z } from 'zod';
import { Bus } from './bus/bus.js';
import { BusTransport, PassErrors } from './bus/transport.js';
import { StartupError } from './errors.js';
import { serveHealth } from './health-server.js';
import { Lifecycle } from './lifecycle.js';
import { exitAfterLogging, Log } from './log.js';
import { BusPeers } from './partitions/bus-peers.js';
import { Partitions } from './partitions/partitions.js';
import { RedisPartitionStore } from './partitions/redis-store.js';
import { PlatformModule, SETTINGS } from './platform.module.js';
import { Redis, RedisLink } from './redis/link.js';
import { keepHeapSmall } from './runtime.js';
import { type PlatformSettings, readSettings, type RedisSettings } from './settings.js';
import { Telemetry } from './telemetry/telemetry.js';
import { Trends } from './telemetry/trends.js';
import { VitalSigns } from './telemetry/vital-signs.js';

/** After this long, a shutdown stops waiting for whatever holds it up. */
const SHUTDOWN_LIMIT_MS = 8000;

type AnySettings = PlatformSettings & Partial<RedisSettings> & { MCPTT_LEASE_MS?: number };

const hasStore = (settings: Partial<RedisSettings>): settings is RedisSettings => 'MCPTT_REDIS_URL' in settings;

interface Application {
  close(): Promise<void>;
}

export interface ServiceDefinition<Settings> {
  service: Service;
  /** A service gets Redis if its settings extend `StoreSettings`, and partitions if `PartitionSettings`. */
  settings: z.ZodType<Settings>;
  module: Type;
  /** False for a service that must not receive what it publishes itself. */
  echo?: boolean;
  /** Starts a service whose requests come by HTTP instead of over the bus. */
  serveHttp?(root: DynamicModule, options: NestApplicationOptions, settings: Settings, log: Log): Promise<Application>;
}

/** The whole life of a service's process. */
export async function launch<Settings extends AnySettings>(definition: ServiceDefinition<Settings>): Promise<void> {
  keepHeapSmall();
  const { service } = definition;
  let log = new Log({ service });
  let stop = (): Promise<void> => Promise.resolve();
  let stopping = false;
  const shutDown = (): void => {
    if (stopping) return;
    stopping = true;
    log.info('Stopping.');
    void Promise.race([stop(), sleep(SHUTDOWN_LIMIT_MS)])
      .catch((error: unknown) => log.error('The shutdown failed.', error))
      .then(() => exitAfterLogging(0));
  };
  // "disconnect" comes when `mcptt up` has died, and left nobody to stop us.
  for (const event of ['SIGTERM', 'SIGINT', 'disconnect']) process.on(event, shutDown);
  process.on('unhandledRejection', (error) => {
    log.error('A promise was rejected, and nothing handled it.', error);
  });

  try {
    const settings = readSettings(definition.settings, process.env);
    log = new Log({ service, instance: settings.MCPTT_INSTANCE }, settings.MCPTT_LOG_LEVEL);
    stop = await start(definition, settings, log);
    log.info('Started.');
  } catch (error) {
    if (error instanceof StartupError) log.error(error.message);
    else log.error('The service could not start.', error);
    await exitAfterLogging(1);
  }
}

async function start<Settings extends AnySettings>(
  definition: ServiceDefinition<Settings>,
  settings: Settings,
  log: Log,
): Promise<() => Promise<void>> {
  const { service, echo = true } = definition;
  const { MCPTT_INSTANCE: instance, MCPTT_LEASE_MS: leaseMs } = settings;
  const lifecycle = new Lifecycle();
  const telemetry = await Telemetry.start(service, settings);
  telemetry.gauges('ready', 'Whether this replica is ready.', 'component', () => [
    [service, lifecycle.obstacles.length === 0 ? 1 : 0],
  ]);
  telemetry.total('log_errors', 'Lines logged at the level error.', () => log.errorCount);
  const health = await serveHealth(settings, lifecycle, telemetry);

  const [bus, store] = await Promise.all([
    Bus.connect({ settings, name: instance, echo }, log),
    hasStore(settings) ? RedisLink.connect(settings, log) : undefined,
  ]);
  telemetry.total('bus_failures', 'Requests that failed, by the service asked.', () => bus.failures, 'peer');
  lifecycle.require('nats', () => bus.isConnected);
  if (store) lifecycle.require('redis', () => store.isReady);
  const redis = store?.redis;
  const replica = { service, instance, peers: new BusPeers(bus, service), clock: systemClock, log };
  const partitions =
    redis && leaseMs
      ? new Partitions({ ...replica, leaseMs, store: new RedisPartitionStore(redis, service) })
      : undefined;
  if (partitions) {
    lifecycle.require('partitions', () => partitions.isReady);
    lifecycle.onDrain(() => partitions.stop());
    telemetry.gauge('partitions', 'Partitions that this replica owns.', () => partitions.count);
  }

  const root = PlatformModule.around(definition.module, [
    [SETTINGS, settings],
    [Log, log],
    [Lifecycle, lifecycle],
    [Telemetry, telemetry],
    [VitalSigns, new VitalSigns(bus, telemetry, { service, instance })],
    [Trends, new Trends(bus, instance)],
    [Bus, bus],
    [Redis, redis],
    [Partitions, partitions],
  ]);
  const options = { logger: log.forNest(), abortOnError: false };
  const app = await (definition.serveHttp?.(root, options, settings, log) ??
    serveBus(root, options, new BusTransport({ service, instance, bus, log, partitions })));
  partitions?.start();
  lifecycle.started();

  return async () => {
    await lifecycle.drain();
    await app.close();
    await bus.close();
    store?.close();
    health.close();
    await telemetry.close();
  };
}

async function serveBus(
  root: DynamicModule,
  options: NestApplicationOptions,
  strategy: BusTransport,
): Promise<Application> {
  const app = await NestFactory.createMicroservice(root, { ...options, strategy });
  app.useGlobalFilters(new PassErrors());
  await app.listen();
  return app;
}
