import { isUtf8 } from 'node:buffer';
import { type WebSocketClient, type WebSocketListener, type WebSocketOptions, WebSocketPort } from '@mcptt/platform';
import { type Flow, type FlowListener, type HostPort, MAX_MESSAGE_OCTETS, randomToken } from '@mcptt/sip';
import type { Cancel } from '@mcptt/time';

const MAX_UNSENT_OCTETS = 1 << 20;

type Listening = Pick<WebSocketOptions, 'host' | 'port' | 'certificate' | 'guard'>;

/** SIP over WebSocket (RFC 7118): one message in each frame. */
export class WebSocketTransport {
  readonly #flows = new Map<string, { flow: Flow; client: WebSocketClient }>();
  #port: WebSocketPort | undefined;

  private constructor(
    private readonly listener: FlowListener,
    private readonly advertised: HostPort,
  ) {}

  static async listen(listening: Listening, listener: FlowListener, advertised: HostPort): Promise<WebSocketTransport> {
    const transport = new WebSocketTransport(listener, advertised);
    transport.#port = await WebSocketPort.open({
      ...listening,
      protocol: 'sip',
      maxMessageOctets: MAX_MESSAGE_OCTETS,
      maxUnsentOctets: MAX_UNSENT_OCTETS,
      accept: (client) => transport.#accept(client),
    });
    return transport;
  }

  get connections(): number {
    return this.#flows.size;
  }

  flow(id: string): Flow | undefined {
    return this.#flows.get(id)?.flow;
  }

  vouchFor({ id }: Flow): Cancel | undefined {
    return this.#flows.get(id)?.client.vouch();
  }

  close(): void {
    this.#port?.close();
  }

  #accept(client: WebSocketClient): WebSocketListener {
    const transport = client.isSecure ? 'wss' : 'ws';
    const flow: Flow = {
      id: `${transport}/${randomToken()}`,
      transport,
      // So its media goes to its tunnel and nowhere else, and it cannot pass for a trusted peer beside the ingress.
      remote: { host: client.host, port: 0 },
      local: this.advertised,
      send: (octets) => client.send(octets, isUtf8(octets)),
    };
    this.#flows.set(flow.id, { flow, client });
    return {
      message: (octets) => this.listener.message(octets, flow),
      closed: (cause) => {
        this.#flows.delete(flow.id);
        this.listener.closed(flow, cause);
      },
    };
  }
}
