import { createContext, use, useSyncExternalStore } from 'react';
import type { Station } from '../radio/station.js';

export const StationContext = createContext<Station | undefined>(undefined);

/** The component is rendered again whenever anything in the station changes. */
export function useStation(): Station {
  const station = use(StationContext);
  if (!station) throw new Error('Nobody is on duty.');
  useSyncExternalStore(station.changes.subscribe, station.changes.count);
  return station;
}
