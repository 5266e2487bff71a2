import { flag, space, text } from '../support/settings';

export const type = 'nodespace-alarm-in';

export const settings = {
  space,
  pool: text(),
  sendCurrent: flag(false),
};
