import { trace } from '@opentelemetry/api';
import type { Resource } from '@opentelemetry/resources';
import { NodeSDK } from '@opentelemetry/sdk-node';
import { ParentBasedSampler, TraceIdRatioBasedSampler } from '@opentelemetry/sdk-trace';
import { traceWith } from './tracing.js';

/** Sends this share of traces by OTLP, through a bounded queue, as the standard OTEL_ variables say. The result flushes and stops. */
export function exportTraces(resource: Resource, share: number): () => Promise<void> {
  const sdk = new NodeSDK({
    resource,
    autoDetectResources: false,
    metricReaders: [],
    logRecordProcessors: [],
    sampler: new ParentBasedSampler({ root: new TraceIdRatioBasedSampler(share) }),
  });
  sdk.start();
  traceWith(trace.getTracer('mcptt'));
  return () => sdk.shutdown();
}
