// Runs freeDiameter as a relay agent. It cannot be bound to loopback, so it gets a network namespace, whose only ways
// in and out are two Unix sockets in the current directory: `relay.sock` and `bmsc.sock`.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';

const [command, extensions] = process.argv.slice(2);
const ADDRESS = '192.0.2.2';

const run = (line) => execFileSync(line.split(' ')[0], line.split(' ').slice(1), { stdio: 'pipe' });
run(`ip address add ${ADDRESS}/32 dev lo`);
// It will not start without a certificate, even with no use for one.
run('openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=relay.example');
writeFileSync('acl.conf', 'ALLOW_IPSEC *.mcptt.example\n');
writeFileSync(
  'relay.conf',
  `Identity = "relay.example"; Realm = "example";
   ListenOn = "${ADDRESS}"; Port = 3868; SecPort = 0; No_SCTP; No_IPv6;
   TLS_Cred = "cert.pem", "key.pem"; TLS_CA = "cert.pem";
   LoadExtension = "${extensions}/acl_wl.fdx" : "acl.conf";
   ConnectPeer = "bmsc.radio.example" { ConnectTo = "${ADDRESS}"; Port = 3869; No_TLS; TcTimer = 1; };`,
);

const bridge = (from, to) =>
  once(createServer((socket) => pipeline(socket, connect(to), socket, () => undefined)).listen(from), 'listening');
await bridge({ path: 'relay.sock' }, { host: ADDRESS, port: 3868 });
await bridge({ host: ADDRESS, port: 3869 }, { path: 'bmsc.sock' });

const relay = spawn('stdbuf', ['-oL', command, '-c', 'relay.conf'], { stdio: 'inherit' });
relay.on('exit', (code) => process.exit(code ?? 0));
process.on('SIGTERM', () => relay.kill('SIGKILL'));
