import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDirectory } from './command.js';

const NEW_KEY = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2'];

/** A certificate authority of a test's own. */
export class Authority {
  #directory = scratchDirectory();
  file = join(this.#directory, 'ca.pem');

  constructor() {
    this.#openssl('-subj', '/CN=authority', '-keyout', 'ca.key', '-out', 'ca.pem');
    this.pem = readFileSync(this.file, 'utf8');
  }

  issue(name, address) {
    const extensions = ['-addext', `subjectAltName=IP:${address}`, '-addext', 'basicConstraints=CA:FALSE'];
    const files = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-keyout', 'key.pem', '-out', 'cert.pem'];
    this.#openssl('-subj', `/CN=${name}`, ...extensions, ...files);
    const read = (file) => readFileSync(join(this.#directory, file), 'utf8');
    return { cert: read('cert.pem'), key: read('key.pem') };
  }

  #openssl(...args) {
    execFileSync('openssl', ['req', '-x509', ...NEW_KEY, ...args], { cwd: this.#directory, stdio: 'pipe' });
  }
}

/** A certificate and its key, laid out and updated as Kubernetes does it with a Secret. */
export class MountedSecret {
  #versions = 0;
  directory = scratchDirectory();
  certFile = join(this.directory, 'tls.crt');
  keyFile = join(this.directory, 'tls.key');

  constructor(pair) {
    this.update(pair);
    for (const name of ['tls.crt', 'tls.key']) symlinkSync(`..data/${name}`, join(this.directory, name));
  }

  update({ cert, key }) {
    const version = `..${++this.#versions}`;
    mkdirSync(join(this.directory, version));
    writeFileSync(join(this.directory, version, 'tls.crt'), cert);
    writeFileSync(join(this.directory, version, 'tls.key'), key);
    symlinkSync(version, join(this.directory, '..data_tmp'));
    renameSync(join(this.directory, '..data_tmp'), join(this.directory, '..data'));
  }
}
