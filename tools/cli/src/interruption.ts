const PARENT_POLL_MS = 250;

/** Resolves when the user or the system asks the command to end. A second signal changes nothing. */
export function interruption(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());

    // npx passes a signal on to the shell that it has started us in, and dash then dies without passing it further.
    if (!/^['"]?mcptt\b/.test(process.env.npm_lifecycle_script ?? '')) return;
    const shell = process.ppid;
    setInterval(() => {
      if (process.ppid !== shell) resolve();
    }, PARENT_POLL_MS).unref();
  });
}
