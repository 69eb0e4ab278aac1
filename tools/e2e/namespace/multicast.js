// Sends one packet by the gateway's multicast network, and prints what a member of the group receives.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const { MulticastNetwork } = await import(
  new URL('network/multicast-network.js', import.meta.resolve('@mcptt/mbms-gateway/main'))
);

const spec = { address: '239.192.1.2' };
const member = createSocket('udp4');
await once(member.bind(9000, spec.address), 'listening');
member.addMembership(spec.address, '127.0.0.1');

const networkOn = (address) => new MulticastNetwork({ interface: address, ttl: 1, onSendError: console.error });
const network = networkOn('127.0.0.1');
const bearer = await network.open(spec);
bearer.send(9000, Buffer.from('hello'));
const [payload] = await once(member, 'message', { signal: AbortSignal.timeout(20_000) });
const { cause } = await networkOn('192.0.2.9')
  .open(spec)
  .catch((error) => error);

console.log(JSON.stringify({ ...bearer.handle, received: String(payload), withoutInterface: cause }));
member.close();
await network.stop();
