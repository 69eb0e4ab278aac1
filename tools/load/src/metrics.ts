import type { Stack } from '@mcptt/stack';

/** The sum, over a service's replicas, of the series of a metric whose labels include `label`. */
export async function readMetric({ manifest }: Stack, service: string, name: string, label = ''): Promise<number> {
  const replicas = manifest.processes.filter((process) => process.service === service);
  const pages = await Promise.all(replicas.map(async ({ health = '' }) => (await fetch(`${health}/metrics`)).text()));
  const series = pages
    .flatMap((page) => page.split('\n'))
    .filter((line) => line.split(/[ {]/)[0] === `mcptt_${name}` && line.includes(label));
  return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}
