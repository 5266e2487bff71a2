import { DEFAULT_MAX_CREATED, MAX_DATA_NODES } from '../../lib/space/limits';
import { number, tableSettings } from '../support/settings';

export const type = 'nodespace';

export const settings = {
  ...tableSettings,
  maxCreated: number(DEFAULT_MAX_CREATED, { min: 0, max: MAX_DATA_NODES, whole: true }),
};
