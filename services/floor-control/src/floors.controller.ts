import {
  CloseFloor,
  type FloorNotice,
  FloorReport,
  FloorReported,
  floorSubject,
  type FloorView,
  type RequestOf,
  SubmitFloorInput,
  UpdateFloor,
} from '@mcptt/contracts';
import { Bus, GroupReporter, Handles, noteInTrace, Partitions, SETTINGS, Telemetry } from '@mcptt/platform';
import { causeName, DENY_CAUSES, REVOKE_CAUSES } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { Controller, Inject } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { usersAt } from './floor/state.js';
import { Floors } from './floors.js';
import { type Settings, timingsOf } from './settings.js';

/** Connects the floors to the bus, and counts what they decide. */
@Controller()
export class FloorsController {
  readonly #floors: Floors;
  readonly #requests: Counter;
  readonly #refusals: Counter<{ message: string; cause: string }>;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly bus: Bus,
    partitions: Partitions,
    telemetry: Telemetry,
  ) {
    const floors: Floors = new Floors(partitions, systemClock, timingsOf(settings), {
      notify: (call, notice) => this.#notify(call, notice),
      report: (report) => void bus.send(FloorReport, report),
      onChanged: (call, group) => reporter.changed(call, group),
    });
    const reporter = new GroupReporter(bus, FloorReported, {
      all: () => [...floors.all].map(([call, { group }]) => [call, group]),
      describe: (call) => {
        const floor = floors.all.get(call);
        return floor && { key: floor.group, call, floor: usersAt(floor.arbiter.state) };
      },
    });
    this.#floors = floors;
    bus.onReconnect(() => floors.repeatViews());
    this.#requests = telemetry.counter('floor_requests', 'Floor requests, repeats included.', {});
    this.#refusals = telemetry.counter(
      'floor_refusals',
      'Floor Deny and Floor Revoke messages, by cause.',
      { message: ['deny'], cause: [...Object.keys(DENY_CAUSES), 'queue-timeout', 'cancelled'] },
      { message: ['revoke'], cause: Object.keys(REVOKE_CAUSES) },
    );
    telemetry.gauge('floors', 'Calls whose floor this replica controls.', () => floors.all.size);
    telemetry.gauge('floor_queue_depth', 'Requests that wait for those floors.', () =>
      [...floors.all.values()].reduce((sum, { arbiter }) => sum + arbiter.state.queue.length, 0),
    );
  }

  @Handles(UpdateFloor)
  update(request: RequestOf<typeof UpdateFloor>): void {
    this.#floors.update(request);
  }

  @Handles(SubmitFloorInput)
  input(request: RequestOf<typeof SubmitFloorInput>): FloorView | null {
    if (request.input.type === 'request') this.#requests.add(1);
    return this.#floors.input(request);
  }

  @Handles(CloseFloor)
  close({ call }: RequestOf<typeof CloseFloor>): void {
    this.#floors.close(call);
  }

  #notify(call: string, notice: FloorNotice): void {
    this.bus.notify(floorSubject(call), notice);
    if (notice.type !== 'tell' || !notice.message.reject) return;
    const { type, reject } = notice.message;
    const cause = reject.phrase ?? causeName<string>(type === 'deny' ? DENY_CAUSES : REVOKE_CAUSES, reject.cause);
    noteInTrace({ outcome: `${type} ${cause}` });
    this.#refusals.add(1, { message: type, cause });
  }
}
