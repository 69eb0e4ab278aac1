import { type DynamicModule, Module, type Type } from '@nestjs/common';

/** The injection token of a service's validated settings. */
export const SETTINGS = Symbol('settings');

/** The root of every service: its own module, with the platform's objects offered to it. */
@Module({})
export class PlatformModule {
  /** Each of `instances` is injected by its class. */
  static around(service: Type, settings: object, instances: object[]): DynamicModule {
    const providers = [
      { provide: SETTINGS, useValue: settings },
      ...instances.map((instance) => ({ provide: instance.constructor, useValue: instance })),
    ];
    return { module: PlatformModule, global: true, imports: [service], providers, exports: providers };
  }
}
