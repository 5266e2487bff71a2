import { filterSettings } from '../support/query-settings';
import { flag, space } from '../support/settings';

export const type = 'nodespace-alarm-in';

export const settings = {
  space,
  ...filterSettings,
  sendCurrent: flag(false),
  includeShelved: flag(false),
};
