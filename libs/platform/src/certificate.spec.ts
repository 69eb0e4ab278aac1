import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect as connectTls, createServer } from 'node:tls';
import { afterAll, expect, test } from '@jest/globals';
import { Certificate } from './certificate.js';
import { Log } from './log.js';

const directory = mkdtempSync(join(tmpdir(), 'mcptt-test-'));
afterAll(() => rmSync(directory, { recursive: true }));
const [cert, key] = [join(directory, 'cert.pem'), join(directory, 'key.pem')];
const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=localhost'.split(' ');
execFileSync('openssl', [...request, '-out', cert, '-keyout', key], { stdio: 'pipe' });

const load = (MCPTT_TLS_CERT_FILE, MCPTT_TLS_KEY_FILE) =>
  Certificate.load({ MCPTT_TLS_CERT_FILE, MCPTT_TLS_KEY_FILE }, new Log({}));

async function serve(handshakes) {
  const certificate = await load(cert, key);
  const server = createServer(certificate.options, (socket) => socket.pipe(socket));
  certificate.serve(server, handshakes);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = { host: '127.0.0.1', port: server.address().port };
  const silent = async () => {
    const socket = connect(address).resume();
    await once(server, 'connection');
    return socket;
  };
  const secure = async () => {
    const socket = connectTls({ ...address, servername: 'localhost', ca: certificate.options.cert });
    await once(server, 'secureConnection');
    return socket;
  };
  return { server, silent, secure };
}

test.each([
  [cert, undefined, 'must be set together'],
  [key, key, 'the certificate file holds no certificate'],
  [cert, cert, 'the key file holds no key'],
  [cert, `${key}.absent`, 'no such file'],
])('files that cannot be used stop the start, and it says why (%#)', async (certFile, keyFile, cause) => {
  await expect(load(certFile, keyFile)).rejects.toThrow(cause);
});

test('a handshake that does not end is cut off, and a connection that is older is not', async () => {
  const { server, silent, secure } = await serve({ limitMs: 1000, atOnce: 10 });
  const established = await secure();
  await once(await silent(), 'close');
  established.end('still here');
  expect(String((await once(established, 'data'))[0])).toBe('still here');
  server.close();
});

test('only unfinished handshakes count towards their limit', async () => {
  const { server, silent, secure } = await serve({ limitMs: 600_000, atOnce: 1 });
  const [established, waiting] = [await secure(), await silent()];
  await once(await silent(), 'close');
  expect([established.closed, waiting.closed]).toEqual([false, false]);
  for (const socket of [established, waiting]) socket.end();
  server.close();
});
