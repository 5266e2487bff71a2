import { completePaths } from '../support/editor/completion';
import type { Panel } from '../support/editor/panel';

/** The rows that say where a result is stored, in the panels of both nodes that use a host. */
export function prepareUserPanel(panel: Panel): void {
  completePaths(panel, 'path');
  panel.showWith('dataType', 'path');
}
