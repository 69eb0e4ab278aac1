import { existsSync, readFileSync, writeFileSync } from 'node:fs';

/**
 * The BM-SC's Restart-Counter, which must grow with each restart of the process too. It starts from the time in
 * seconds, which is enough unless restarts come faster than that, or the clock goes back. A file covers those cases.
 */
export class RestartCounter {
  #value: number;

  constructor(private readonly file: string | undefined) {
    const kept = file !== undefined && existsSync(file) ? readFileSync(file, 'utf8') : '';
    this.#value = Math.max(/^\d{1,10}\n$/.test(kept) ? Number(kept) : 0, Math.floor(Date.now() / 1000));
  }

  next(): number {
    this.#value++;
    if (this.file !== undefined) writeFileSync(this.file, `${this.#value}\n`);
    return this.#value;
  }
}
