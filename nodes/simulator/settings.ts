import { flag, number, PORT_RANGE } from '../support/settings';

export const type = 'nodespace-simulator';

export const settings = {
  s7: flag(true),
  s7Port: number(1102, PORT_RANGE),
  animate: flag(true),
};
