import type { Location } from '@mcptt/client';

/** Where this browser is. It is watched, since an alert does not wait for a first fix. */
export class Whereabouts {
  location: Location | undefined;
  status: 'off' | 'searching' | 'known' | 'refused' = 'off';
  #watch: number | undefined;

  constructor(private readonly onChange: () => void) {}

  /** Starts without a question, if the user has agreed before. */
  async resume(): Promise<void> {
    if ((await navigator.permissions.query({ name: 'geolocation' })).state === 'granted') this.start();
  }

  start(): void {
    this.stop();
    this.#set('searching');
    this.#watch = navigator.geolocation.watchPosition(
      ({ coords: { latitude, longitude } }) => this.#set('known', { latitude, longitude }),
      ({ code }) => this.#set(code === GeolocationPositionError.PERMISSION_DENIED ? 'refused' : 'searching'),
      { enableHighAccuracy: true },
    );
  }

  stop(): void {
    if (this.#watch !== undefined) navigator.geolocation.clearWatch(this.#watch);
    this.#watch = undefined;
    this.#set('off');
  }

  #set(status: Whereabouts['status'], location?: Location): void {
    [this.status, this.location] = [status, location];
    this.onChange();
  }
}
