import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Attributes, type Counter, type Histogram, type Meter, metrics } from '@opentelemetry/api';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { NodeSDK } from '@opentelemetry/sdk-node';

const LATENCY_BUCKETS_S = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3];

/** Metrics through the OpenTelemetry SDK, in Prometheus's format. Every name gets the prefix `mcptt_`. */
export class Telemetry {
  readonly #exporter = new PrometheusExporter({ preventServerStart: true, withoutScopeInfo: true });
  readonly #sdk: NodeSDK;
  readonly #meter: Meter;

  constructor(service: string) {
    this.#sdk = new NodeSDK({
      serviceName: service,
      autoDetectResources: false,
      metricReaders: [this.#exporter],
      spanProcessors: [],
      logRecordProcessors: [],
    });
    this.#sdk.start();
    this.#meter = metrics.getMeter('mcptt');
    this.gauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
    this.total('process_cpu_seconds', 'User and system CPU time.', () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    });
  }

  counter<Labels extends Attributes>(name: string, description: string): Counter<Labels> {
    return this.#meter.createCounter(`mcptt_${name}`, { description });
  }

  latency<Labels extends Attributes>(name: string, description: string): Histogram<Labels> {
    const advice = { explicitBucketBoundaries: LATENCY_BUCKETS_S };
    return this.#meter.createHistogram(`mcptt_${name}_seconds`, { description, advice });
  }

  gauge(name: string, description: string, read: () => number): void {
    this.#meter.createObservableGauge(`mcptt_${name}`, { description }).addCallback((result) => {
      result.observe(read());
    });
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

  close(): Promise<void> {
    return this.#sdk.shutdown();
  }
}
