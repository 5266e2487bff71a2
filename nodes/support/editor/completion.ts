import { call } from './api';
import { element } from './dom';
import type { Panel } from './panel';

/** Paths of the running space that fit `text`. Completion is a convenience, so a failure just gives none. */
export function completions(space: string, text: string): Promise<string[]> {
  return call<string[]>('complete', { space, text }).catch(() => []);
}

/** Offers the paths of the panel's selected space in a field. */
export function completePaths(panel: Panel, name: string): void {
  const input = panel.input(name);
  input.autoComplete({
    minLength: 0,
    search: (text, done) => {
      void completions(panel.text('space'), text).then((paths) => {
        // Tab takes the first offer, which must not replace a pattern or a path that is already whole.
        const wanted = input.is(':focus') && !text.includes('*') && !paths.includes(text);
        done(
          wanted
            ? paths.map((value) => ({ value, label: element('div', 'red-ui-autoComplete-completion', value) }))
            : [],
        );
      });
    },
  });
}
