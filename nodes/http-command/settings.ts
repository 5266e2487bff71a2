import { interval, list, reference, sourceSettings } from '../support/settings';

export const type = 'nodespace-http-command';

export const settings = {
  endpoint: reference('nodespace-http-endpoint', true),
  commands: list(),
  ...sourceSettings,
  interval,
};
