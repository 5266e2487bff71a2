import { element } from './dom';

export const ROW_HEIGHT = 28;
const OVERSCAN = 6;

/** A scrolling list that keeps only the rows in view in the page, so that thousands cost no more than twenty. */
export class VirtualList<T> {
  readonly root = element('div', 'nodespace-list');
  private readonly canvas = element('div', 'nodespace-list-canvas').appendTo(this.root);
  private readonly rendered = new Map<T, JQuery>();
  private items: readonly T[] = [];

  constructor(
    private readonly visibleRows: number,
    private readonly render: (item: T) => JQuery,
  ) {
    this.root.height(visibleRows * ROW_HEIGHT).on('scroll', () => this.paint());
  }

  show(items: readonly T[]): void {
    this.items = items;
    for (const row of this.rendered.values()) row.remove();
    this.rendered.clear();
    this.canvas.height(items.length * ROW_HEIGHT);
    this.paint();
  }

  /** The rows that are in the page. */
  rows(): ReadonlyMap<T, JQuery> {
    return this.rendered;
  }

  reveal(item: T): JQuery | undefined {
    this.root.scrollTop((this.items.indexOf(item) + 1 - this.visibleRows) * ROW_HEIGHT);
    this.paint();
    return this.rendered.get(item);
  }

  private paint(): void {
    const first = Math.max(Math.floor((this.root.scrollTop() ?? 0) / ROW_HEIGHT) - OVERSCAN, 0);
    const inView = this.items.slice(first, first + this.visibleRows + 2 * OVERSCAN);
    for (const [item, row] of this.rendered) {
      if (!inView.includes(item) && this.rendered.delete(item)) row.remove();
    }
    // Rows that stay are not moved, which would take their focus; new ones go in order, for the Tab key.
    let previous: JQuery | undefined;
    for (const [index, item] of inView.entries()) {
      let row = this.rendered.get(item);
      if (!row) {
        row = this.render(item).css({ top: (first + index) * ROW_HEIGHT, height: ROW_HEIGHT });
        this.rendered.set(item, row);
        if (previous) previous.after(row);
        else this.canvas.prepend(row);
      }
      previous = row;
    }
  }
}
