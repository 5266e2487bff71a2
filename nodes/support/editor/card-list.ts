import { button, element, note } from './dom';
import { t } from './i18n';
import type { Panel } from './panel';

export interface CardListOptions<D> {
  readonly addLabel: string;
  /** What is edited for a stored item, or for `{}`. */
  readonly draftOf: (item: unknown) => D;
  readonly itemOf: (draft: D) => unknown;
  readonly cardOf: (draft: D, onEdit: () => void, onRemove: () => void) => JQuery;
}

/** Fills the slot of a list setting with a card for each item. */
export function addCardList<D>(
  panel: Panel,
  name: string,
  { addLabel, draftOf, itemOf, cardOf }: CardListOptions<D>,
): void {
  const stored = panel.list(name);
  if (!stored) {
    panel.slot(name).append(note(t('common.table.notEditable'), 'warning'));
    return;
  }
  const drafts = new Set<D>();
  const list = element('div');
  const store = (): void => panel.set(name, [...drafts].map(itemOf));
  const add = (item: unknown): JQuery => {
    const draft = draftOf(item);
    const card: JQuery = cardOf(draft, store, () => {
      drafts.delete(draft);
      card.remove();
      store();
    });
    drafts.add(draft);
    return card.appendTo(list);
  };
  for (const item of stored) add(item);
  const addButton = button('plus', addLabel, () => {
    add({}).find('input').first().trigger('focus');
    store();
  });
  panel.slot(name).append(list, element('div', 'nodespace-toolbar').append(addButton));
}
