import type { IncomingMessage, ServerResponse } from 'node:http';
import { sleep } from '@mcptt/time';
import { type Counter, type HrTime, type Meter, ValueType } from '@opentelemetry/api';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { defaultResource, type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import { AggregationTemporality, DataPointType, MeterProvider, type MetricData } from '@opentelemetry/sdk-metrics';
import { limitRefusals } from '../guards/limits.js';
import type { PlatformSettings } from '../settings.js';
import { combinationsOf, type KnownLabels, type Labels, Latency } from './latency.js';

/** How long a shutdown waits for the collector to take the last spans. */
const FLUSH_LIMIT_MS = 500;
/** Prometheus stamps each sample itself. */
const UNTIMED: { startTime: HrTime; endTime: HrTime } = { startTime: [0, 0], endTime: [0, 0] };

/** The OpenTelemetry SDK: traces by OTLP, and metrics in Prometheus's format. Every name gets the prefix `mcptt_`. */
export class Telemetry {
  readonly #exporter: PrometheusExporter;
  readonly #meter: Meter;
  readonly #gauges = new Map<string, () => number>();
  /** Metrics that the SDK's instruments cannot express, since their series come and go as we say. */
  readonly #produced: (() => MetricData)[] = [];

  static async start(service: string, settings: PlatformSettings): Promise<Telemetry> {
    const resource = defaultResource().merge(
      resourceFromAttributes({ 'service.name': service, 'service.instance.id': settings.MCPTT_INSTANCE }),
    );
    if (settings.OTEL_EXPORTER_OTLP_ENDPOINT === undefined) return new Telemetry(resource);
    // Only now, since the exporters take 20 MB.
    const { exportTraces } = await import('./trace-export.js');
    return new Telemetry(resource, exportTraces(resource, settings.OTEL_TRACES_SAMPLER_ARG));
  }

  private constructor(
    resource: Resource,
    private readonly flushTraces?: () => Promise<void>,
  ) {
    const collect = (): MetricData[] => this.#produced.map((produce) => produce());
    this.#exporter = new PrometheusExporter({
      preventServerStart: true,
      withoutScopeInfo: true,
      metricProducers: [
        {
          collect: () =>
            Promise.resolve({
              resourceMetrics: { resource, scopeMetrics: [{ scope: { name: 'mcptt' }, metrics: collect() }] },
              errors: [],
            }),
        },
      ],
    });
    this.#meter = new MeterProvider({ resource, readers: [this.#exporter] }).getMeter('mcptt');
    this.gauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
    this.total(
      'limit_refusals',
      'What was refused or cut off, by the limit it had passed.',
      () => limitRefusals,
      'limit',
    );
    this.total('process_cpu_seconds', 'User and system CPU time.', () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    });
  }

  counter<Of extends Labels>(name: string, description: string, ...known: KnownLabels<Of>[]): Counter<Of> {
    const counter = this.#meter.createCounter<Of>(`mcptt_${name}`, { description });
    for (const labels of known.flatMap(combinationsOf)) counter.add(0, labels);
    return counter;
  }

  latency<Of extends Labels>(name: string, description: string, known: KnownLabels<Of>): Latency<Of> {
    const latency = new Latency(known);
    this.#produced.push(() => ({
      ...describe(`${name}_seconds`, description),
      dataPointType: DataPointType.HISTOGRAM,
      dataPoints: latency.series.map((series) => ({ ...UNTIMED, ...series })),
    }));
    return latency;
  }

  readGauges(): Record<string, number> {
    return Object.fromEntries([...this.#gauges].map(([name, read]) => [name, read()]));
  }

  gauge(name: string, description: string, read: () => number): void {
    this.#gauges.set(name, read);
    this.#meter.createObservableGauge(`mcptt_${name}`, { description }).addCallback((result) => {
      result.observe(read());
    });
  }

  /** A gauge for each value of `label`. One that `read` no longer gives is gone. */
  gauges(name: string, description: string, label: string, read: () => [string, number][]): void {
    this.#produced.push(() => ({
      ...describe(name, description),
      dataPointType: DataPointType.GAUGE,
      dataPoints: read().map(([key, value]) => ({ ...UNTIMED, attributes: { [label]: key }, value })),
    }));
  }

  /** A counter that its owner keeps in plain numbers, for paths too hot for the SDK. A record's keys become `label`. */
  total(name: string, description: string, read: () => number | Record<string, number>, label = 'cause'): void {
    this.#meter.createObservableCounter(`mcptt_${name}`, { description }).addCallback((result) => {
      const value = read();
      if (typeof value === 'number') result.observe(value);
      else for (const [key, count] of Object.entries(value)) result.observe(count, { [label]: key });
    });
  }

  serve(request: IncomingMessage, response: ServerResponse): void {
    this.#exporter.getMetricsRequestHandler(request, response);
  }

  /** A collector that is down neither holds up a shutdown nor makes it a failure. */
  async close(): Promise<void> {
    await Promise.race([this.flushTraces?.().catch(() => undefined), sleep(FLUSH_LIMIT_MS)]);
  }
}

function describe(name: string, description: string): Pick<MetricData, 'descriptor' | 'aggregationTemporality'> {
  return {
    descriptor: { name: `mcptt_${name}`, description, unit: '', valueType: ValueType.DOUBLE },
    aggregationTemporality: AggregationTemporality.CUMULATIVE,
  };
}
