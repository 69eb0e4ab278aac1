import { createWriteStream, renameSync, statSync, type WriteStream } from 'node:fs';

/** A full log becomes NAME.1, so a process's logs take at most twice this. */
const MAX_LOG_OCTETS = 16 << 20;
/** Lines are dropped while this much is waiting for the disk. */
const MAX_UNWRITTEN_OCTETS = 4 << 20;

export class LogFile {
  #stream: WriteStream;
  #size: number;

  constructor(readonly path: string) {
    this.#size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    this.#stream = this.#open();
  }

  write(line: string): void {
    if (this.#size > MAX_LOG_OCTETS) this.#rotate();
    if (this.#stream.writableLength > MAX_UNWRITTEN_OCTETS) return;
    this.#size += line.length + 1;
    this.#stream.write(`${line}\n`);
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#stream.end(resolve));
  }

  #rotate(): void {
    this.#stream.end();
    this.#size = 0;
    try {
      renameSync(this.path, `${this.path}.1`);
    } catch {
      // Somebody has removed it, which has made room too.
    }
    this.#stream = this.#open();
  }

  /** A full disk must not stop the calls. */
  #open(): WriteStream {
    return createWriteStream(this.path, { flags: 'a' }).on('error', () => undefined);
  }
}
