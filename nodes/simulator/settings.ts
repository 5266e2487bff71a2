import { flag, number, PORT_RANGE } from '../support/settings';

export const type = 'nodespace-simulator';

export const DEVICE_NAMES = ['s7'] as const;
export type DeviceName = (typeof DEVICE_NAMES)[number];

export const settings = {
  s7: flag(true),
  s7Port: number(1102, PORT_RANGE),
  animate: flag(true),
};
