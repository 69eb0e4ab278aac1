// As much of `docker compose up` as it takes to run our file. The router is the developer's machine.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../command.js';
import { completed, folderWith, healthy, imageCalled, refuseUnknownSettings, runContainer } from './container.js';
import { Network } from './network.js';

/** With no variable set in the shell. */
export function readComposeFile() {
  const text = readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8');
  const interpolated = text.replace(/\$\$|\$\{\w+(?::-(.*?))?\}|\$\w+/g, (match, fallback) =>
    match === '$$' ? '$' : (fallback ?? ''),
  );
  return parse(interpolated, { merge: true, maxAliasCount: -1 });
}

export class Project {
  containers = {};
  volumes = {};
  #names = {};
  #hosts = {};

  static async create(file, image) {
    const project = Object.assign(new Project(), { image, network: await Network.create() });
    project.services = Object.fromEntries(Object.entries(file.services).filter(([, { profiles }]) => !profiles));
    for (const name of Object.keys(file.volumes)) project.volumes[name] = folderWith();
    return project;
  }

  /** Resolves once every service is healthy or has done its job. */
  async up() {
    const entries = Object.entries(this.services);
    for (const [name] of entries) await this.#connect(name);
    const published = entries.flatMap(([name, { ports = [] }]) =>
      ports.map((mapping) => {
        const [host, port, target, protocol] = mapping.split(/[:/]/);
        return { protocol, from: { host, port: Number(port) }, to: { host: this.#names[name], port: Number(target) } };
      }),
    );
    await this.network.router.serve('port-proxy', [JSON.stringify(published)]);

    const starts = {};
    const start = async (name) => {
      await Promise.all(Object.keys(this.services[name].depends_on ?? {}).map(started));
      this.containers[name] = await this.run(name, this.services[name]);
    };
    const started = (name) => (starts[name] ??= start(name));
    await Promise.all(Object.keys(this.services).map(started));
  }

  /** Resolves to the container once it is healthy, or to its output if it has no health check. */
  async run(name, service) {
    const { entrypoint, command, environment = {}, volumes = [], healthcheck, user } = service;
    const image = await imageCalled(service.image, this.image);
    refuseUnknownSettings(command[0], Object.keys(environment));
    const prepared = {
      host: this.#hosts[name] ?? (await this.#connect(name)),
      image,
      user,
      names: this.#names,
      env: Object.fromEntries(Object.entries(environment).filter(([, value]) => value !== null)),
      mounts: volumes
        .map((volume) => volume.split(':'))
        .map(([source, target, mode]) => ({
          source: this.volumes[source] ?? join(ROOT, source),
          target,
          readOnly: mode === 'ro',
        })),
    };
    const container = runContainer({ ...prepared, command: [...(entrypoint ?? image.entrypoint), ...command] });
    if (!healthcheck) return completed(name, container);
    container.exec = (words) => runContainer({ ...prepared, command: words }).ended;
    const [form, ...words] = healthcheck.test;
    await healthy(name, container, () => container.exec(form === 'CMD' ? words : ['sh', '-c', ...words]));
    return container;
  }

  async #connect(name) {
    this.#names[name] = `10.0.0.${Object.keys(this.#names).length + 2}`;
    return (this.#hosts[name] = await this.network.addHost(this.#names[name]));
  }
}
