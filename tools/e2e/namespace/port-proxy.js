// Publishes ports as Docker's own proxy does: a container sees each client at the gateway's address, and at a new port.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';

function relayTcp(from, to) {
  const relay = (client) => pipeline(client, connect({ ...to, noDelay: true }), client, () => undefined);
  return createServer({ noDelay: true }, relay).listen(from);
}

function relayUdp(from, to) {
  const front = createSocket('udp4');
  const backs = new Map();
  front.on('message', (packet, client) => {
    if (!backs.has(client.port)) {
      const back = createSocket('udp4').on('message', (reply) => front.send(reply, client.port, client.address));
      backs.set(client.port, back);
    }
    backs.get(client.port).send(packet, to.port, to.host);
  });
  return front.bind(from.port, from.host);
}

for (const { protocol, from, to } of JSON.parse(process.argv[2]))
  await once((protocol === 'udp' ? relayUdp : relayTcp)(from, to), 'listening');
console.log('Listening.');
