import { UsageError } from '../../kernels/options/errors.js';
import { hardwareRoutes, softwareRoutes, type AdapterRoute } from './adapters.js';

/** Each device has a process of its own. */
const MAX_DEVICES = 16;

/** One device that the user asked for, and the ways to it, best first. */
export interface WantedDevice {
  readonly name?: string;
  readonly routes: readonly AdapterRoute[];
}

/** Reads a number of devices on the best adapter, or names: a route's id, or part of the driver's name for an adapter. */
export function readAdapterList(list: string): WantedDevice[] {
  const routes = [...hardwareRoutes(), ...softwareRoutes()];
  const names = list.split(',').map((name) => name.trim());
  const isNumber = /^-?\d+$/.test(list);
  const count = isNumber ? Number(list) : names.length;
  if (count < 1 || count > MAX_DEVICES || names.includes('')) {
    throw new UsageError(
      `adapters must be a number from 1 to ${MAX_DEVICES}, or as many names with commas between, not ${JSON.stringify(list)}`,
    );
  }
  if (isNumber) return Array.from({ length: count }, () => ({ routes }));
  return names.map((name) => {
    const known = routes.filter(({ id }) => id === name.toLowerCase());
    const searching = routes.map((route) => ({ ...route, dawnFlags: [...route.dawnFlags, `adapter=${name}`] }));
    return { name, routes: known.length > 0 ? known : searching };
  });
}
