import { type DynamicModule, type InjectionToken, Module, type Type } from '@nestjs/common';

/** The injection token of a service's validated settings. */
export const SETTINGS = Symbol('settings');

/** The root of every service: its own module, with the platform's objects offered to it. */
@Module({})
export class PlatformModule {
  /** `offered` are tokens with their values. A value that the service does not have is left out. */
  static around(service: Type, offered: [InjectionToken, object | undefined][]): DynamicModule {
    const providers = offered.flatMap(([provide, useValue]) => (useValue ? { provide, useValue } : []));
    return { module: PlatformModule, global: true, imports: [service], providers, exports: providers };
  }
}
