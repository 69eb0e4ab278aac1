// A worker. The timers of a hidden page fire once a second at best, but those of its workers keep time.
const timeouts = new Map<number, number>();

addEventListener('message', ({ data: [id, delay] }: MessageEvent<[id: number, delay?: number]>) => {
  clearTimeout(timeouts.get(id));
  timeouts.delete(id);
  if (delay === undefined) return;
  const fire = (): void => {
    timeouts.delete(id);
    postMessage(id);
  };
  timeouts.set(id, setTimeout(fire, delay));
});
