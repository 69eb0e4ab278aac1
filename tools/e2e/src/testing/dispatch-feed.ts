import { until } from './waiting.js';

/** Reads `/v1/dispatch/events` as the console does. `ended` resolves when the server ends the stream. */
export async function openFeed(system, token, query = '') {
  const stop = new AbortController();
  const response = await fetch(new URL(`/v1/dispatch/events${query}`, system.manifest.api), {
    headers: { Authorization: `Bearer ${token}` },
    signal: stop.signal,
  });
  if (!response.ok) throw new Error(await response.text());
  const feed = { events: [], groups: {}, close: () => stop.abort() };
  feed.ended = (async () => {
    let rest = '';
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const blocks = (rest + text).split('\n\n');
      rest = blocks.pop();
      for (const [, event, json] of blocks.flatMap((block) => [...block.matchAll(/^event: (.*)\ndata: (.*)$/g)])) {
        const data = JSON.parse(json);
        feed.events.push({ event, data });
        if (event === 'groups') for (const state of data) feed.groups[state.id] = state;
      }
    }
  })().catch((error) => {
    if (!stop.signal.aborted) throw error;
  });
  await until(() => feed.events.length > 0);
  return feed;
}
