/** A relay that is set up to copy one talker to all the sinks. */
export interface Contender {
  pid: number;
  /** Other processes that work for it while voice flows. */
  helpers?: number[];
  /** Neither is part of the measurement. */
  press?(): Promise<unknown>;
  release?(): Promise<unknown>;
  talk(frames: number): Promise<unknown>;
}
