import { afterAll } from '@jest/globals';

const started = [];

afterAll(() => Promise.all(started.map((container) => container.stop())));

/**
 * The settings that name a new NATS and a new Redis in containers. Where no engine answers there are none, and
 * `mcptt up` runs both as local processes.
 */
export async function serversInContainers() {
  // Set by scripts/find-engine.js.
  if (process.env.CONTAINER_ENGINE_ANSWERS !== 'true') return {};
  const { GenericContainer, Wait } = await import('testcontainers');
  const urlOf = async (scheme, image, port, readyLine) => {
    const container = await new GenericContainer(image)
      .withExposedPorts(port)
      .withWaitStrategy(Wait.forLogMessage(readyLine))
      .start();
    started.push(container);
    return `${scheme}://${container.getHost()}:${container.getMappedPort(port)}`;
  };
  return {
    MCPTT_NATS_URL: await urlOf('nats', 'nats:2.9.10-alpine', 4222, /Server is ready/),
    MCPTT_REDIS_URL: await urlOf('redis', 'redis:7.0.15-alpine', 6379, /Ready to accept connections/),
  };
}
