// The two processes of a bare echo over the path of a floor request: UDP, a NATS request to another process, UDP.
import { createSocket } from 'node:dgram';
import { HOST } from '@mcptt/stack';
import { connect } from 'nats';

const SUBJECT = 'bench.echo';

const { host, username: user, password: pass } = new URL(process.env.MCPTT_NATS_URL ?? '');
const nats = await connect({ servers: host, user, pass, noAsyncTraces: true });
if (process.argv[2] === 'back') {
  nats.subscribe(SUBJECT, { callback: (_error, message) => void message.respond(message.data) });
  await nats.flush();
  console.log('ready');
} else {
  const socket = createSocket('udp4');
  socket.on('message', (octets, { address, port }) => {
    void nats.request(SUBJECT, octets).then(({ data }) => socket.send(data, port, address));
  });
  socket.bind(0, HOST, () => console.log(socket.address().port));
}
