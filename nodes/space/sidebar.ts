import { messageOf } from '../../lib/common/errors';
import type { TreeRow } from '../../lib/space/browse';
import { isBad } from '../../lib/space/state';
import { call } from '../support/editor/api';
import { element, icon, note, select, textInput, valueOf } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import { RED } from '../support/editor/red';
import type { SpaceView } from './routes';

const TAB = 'nodespace';
const REFRESH_INTERVAL = 500;

function ageText(milliseconds: number): string {
  const seconds = Math.max(Math.floor(milliseconds / 1000), 0);
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} d`;
}

/** Changes a text only if it differs, so that the user can select it while the tree refreshes. */
function setText(row: JQuery, part: string, text: string): void {
  const target = row.children(`.nodespace-tree-${part}`);
  if (target.text() !== text) target.text(text);
}

/** The live tree of a running space. It asks the runtime only while it is on screen, and only for what is unfolded. */
class Sidebar {
  private readonly spaces = select([]).attr('aria-label', t('space.label'));
  private readonly search = textInput(t('space.sidebar.search')).attr('placeholder', t('space.sidebar.search'));
  private readonly alert = element('div').attr('role', 'alert');
  private readonly tree = element('div', 'nodespace-tree').attr('role', 'tree');
  private readonly footer = element('div');
  readonly root = element('div', 'nodespace-sidebar').append(
    element('div', 'nodespace-sidebar-head').append(this.spaces, this.search, this.alert),
    element('div', 'nodespace-sidebar-body').append(this.tree, this.footer),
  );
  private readonly open = new Set<string>();
  private rows = new Map<string, JQuery>();
  private chosen = '';
  private listed = '';
  private turn = 0;
  private timer?: number;

  start(): void {
    this.spaces.on('change', () => {
      this.chosen = valueOf(this.spaces);
      this.refresh();
    });
    this.search.on('input', () => this.refresh());
    this.refresh();
  }

  stop(): void {
    this.turn++;
    window.clearTimeout(this.timer);
  }

  private refresh(): void {
    this.stop();
    const { turn } = this;
    const run = async (): Promise<void> => {
      if (document.hidden || !this.root.is(':visible')) return;
      const view = await call<SpaceView>(
        'tree',
        { space: this.chosen, search: valueOf(this.search), open: [...this.open] },
        4000,
      );
      if (turn === this.turn) this.show(view);
    };
    void run()
      .catch((error: unknown) => {
        // What is on screen is no longer live, and must not look it.
        this.tree.addClass('nodespace-stale');
        this.alert.empty().append(note(messageOf(error), 'error'));
      })
      .then(() => {
        if (turn === this.turn) this.timer = window.setTimeout(() => this.refresh(), REFRESH_INTERVAL);
      });
  }

  private show({ spaces, shown, tree }: SpaceView): void {
    this.alert.empty();
    this.tree.removeClass('nodespace-stale');
    const options = spaces.map(
      ({ id, label, size }) => [id, `${label === 'default' ? t('space.sidebar.default') : label} (${size})`] as const,
    );
    if (this.listed !== JSON.stringify(options)) this.spaces.empty().append(select(options).children());
    this.listed = JSON.stringify(options);
    this.spaces.toggle(spaces.length > 0);
    if (!this.spaces.is(':focus')) this.spaces.val(shown ?? '');

    const before = this.rows;
    this.rows = new Map(
      tree.rows.map((row) => [row.path, this.fill(before.get(row.path) ?? this.createRow(row.path), row)]),
    );
    for (const [path, row] of before) if (!this.rows.has(path)) row.remove();
    let previous: JQuery | undefined;
    for (const row of this.rows.values()) {
      const inPlace = row.parent().length > 0 && row.prev()[0] === previous?.[0];
      if (!inPlace && previous) previous.after(row);
      else if (!inPlace) this.tree.prepend(row);
      previous = row;
    }
    const remark =
      tree.more > 0
        ? t('space.sidebar.more', { count: tree.more })
        : tree.rows.length > 0
          ? ''
          : t('space.sidebar.empty');
    this.footer.empty().append(note(remark));
  }

  private createRow(path: string): JQuery {
    const parts = ['name', 'value', 'unit', 'age', 'state'].map((part) => element('span', `nodespace-tree-${part}`));
    const row = element('div', 'nodespace-tree-row')
      .attr({ role: 'treeitem', tabindex: 0, 'data-path': path })
      .append(icon('fw'), parts);
    const activate = (): void => {
      if (row.attr('aria-expanded') === undefined) RED.clipboard.copyText(path, row, 'clipboard.copyMessagePath');
      else if (!this.open.delete(path)) this.open.add(path);
      this.refresh();
    };
    return row.on('click', activate).on('keydown', (event) => {
      if (event.key === 'Enter') activate();
    });
  }

  private fill(row: JQuery, { path, name, depth, below, value }: TreeRow): JQuery {
    const open = this.open.has(path);
    const tone = value && (isBad(value.state) ? 'bad' : value.state.toLowerCase());
    row.attr({
      'aria-expanded': below ? String(open) : null,
      'aria-level': depth + 1,
      'data-tone': tone ?? (below?.bad ? 'partly' : null),
      title: value
        ? [path, `${value.type}: ${value.text}`, value.state, value.reason].filter(Boolean).join('\n')
        : path,
    });
    row.css('padding-left', 4 + depth * 12);
    row
      .children('i')
      .attr(
        'class',
        `fa fa-fw fa-${below ? `angle-${open ? 'down' : 'right'}` : tone === 'good' ? 'circle' : 'exclamation-circle'}`,
      );
    setText(row, 'name', name);
    setText(row, 'value', value?.text ?? (below?.bad ? t('space.sidebar.bad', { count: below.bad }) : ''));
    setText(row, 'unit', value?.unit ?? '');
    setText(row, 'age', value ? ageText(value.age) : `(${below?.count ?? 0})`);
    setText(
      row,
      'state',
      value && value.state !== 'Good' ? [value.state, value.reason].filter(Boolean).join(': ') : '',
    );
    return row;
  }
}

let sidebar: Sidebar | undefined;

export function addSidebar(): void {
  sidebar = new Sidebar();
  const name = t('space.sidebar.title');
  RED.sidebar.addTab({
    id: TAB,
    name,
    label: name,
    iconClass: 'fa fa-sitemap',
    content: sidebar.root,
    enableOnEdit: true,
  });
  sidebar.start();
}

export function removeSidebar(): void {
  sidebar?.stop();
  RED.sidebar.removeTab(TAB);
}
