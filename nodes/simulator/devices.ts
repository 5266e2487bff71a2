import type { DeviceOptions, SimulatedDevice } from '../../lib/simulator/device';
import { SimulatedPlc } from '../../lib/simulator/s7-plc';
import type { DeviceName } from './settings';

export const DEVICES: Readonly<
  Record<DeviceName, { label: string; create: (options: DeviceOptions) => SimulatedDevice }>
> = {
  s7: { label: 'S7', create: (options) => new SimulatedPlc(options) },
};
