import { Client, type ClientOptions } from '@mcptt/client';
import { steadyClock } from './clock.js';
import { loadCodecs } from './codecs.js';
import { WebSocketNetwork, type WebSocketServers } from './network.js';

export interface ConnectOptions extends Omit<ClientOptions, 'codecs'>, WebSocketServers {}

/** Connects to an MCPTT server, and resolves once the user is registered. */
export async function connect(options: ConnectOptions): Promise<Client> {
  const clock = steadyClock();
  const network = new WebSocketNetwork(options, clock);
  try {
    const client = await Client.connect(
      { clock, network, codecs: await loadCodecs() },
      { ...options, codecs: ['opus'] },
    );
    return client.once('closed', () => network.close());
  } catch (error) {
    network.close();
    throw error;
  }
}
