import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const attributesOf = ({ attributes = [] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Takes traces by OTLP over HTTP, on loopback. */
export class Collector {
  /** Each request as it came. */
  bodies = [];
  #server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body && request.url === '/v1/traces') this.bodies.push(body);
    response.setHeader('Content-Type', 'application/json').end('{}');
  });

  /** Resolves to the settings that make a service send to it. */
  async start() {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return {
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${this.#server.address().port}`,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_BSP_SCHEDULE_DELAY: '50',
    };
  }

  stop() {
    this.#server.close().closeAllConnections();
  }

  get spans() {
    return this.bodies
      .flatMap((body) => JSON.parse(body).resourceSpans)
      .flatMap(({ resource, scopeSpans }) => {
        const { 'service.name': service, 'service.instance.id': instance } = attributesOf(resource);
        const spans = scopeSpans.flatMap((scope) => scope.spans);
        return spans.map((span) => ({ ...span, service, instance, attributes: attributesOf(span) }));
      });
  }

  /** The first spans of the traces that have this name and group. */
  roots(name, group) {
    return this.spans.filter(
      (span) => !span.parentSpanId && span.name === name && span.attributes['mcptt.group'] === group,
    );
  }

  traceOf({ traceId }) {
    return this.spans.filter((span) => span.traceId === traceId);
  }
}
