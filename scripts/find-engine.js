/** Jest's global set-up. It asks once whether a container engine answers, since testcontainers is slow to load. */
export default async function findEngine() {
  const { getContainerRuntimeClient } = await import('testcontainers');
  const client = await getContainerRuntimeClient().catch(() => undefined);
  process.env.CONTAINER_ENGINE_ANSWERS = String(client !== undefined);
}
