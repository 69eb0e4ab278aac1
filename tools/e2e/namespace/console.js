// Fetches the console as a browser would, and opens its two WebSockets. Two more arguments replace the hosts of those,
// as forwarding their ports would.
import { once } from 'node:events';
import { WebSocket } from 'ws';

const [api, ...hosts] = process.argv.slice(2);
const get = (path) => fetch(new URL(path, `${api}/console/`));

const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await get('')).text());
if ((await get(script)).headers.get('Content-Type').includes('javascript')) console.log('The page has its script.');

const { sip, media } = await (await get('sockets.json')).json();
for (const [protocol, [address]] of Object.entries({ sip, 'mcptt-media': media })) {
  const url = new URL(address);
  url.hostname = hosts.shift() ?? url.hostname;
  const socket = new WebSocket(url, protocol);
  await once(socket, 'open');
  console.log(`${socket.protocol} is open.`);
  socket.terminate();
}
