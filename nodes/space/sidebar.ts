import type { OperatorAction } from '../../lib/core/alarms/operate';
import { messageOf } from '../../lib/core/common/errors';
import { call } from '../support/editor/api';
import { button, element, note, notes, notify, select, textInput, valueOf } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import { RED } from '../support/editor/red';
import type { SpaceView } from './routes';
import { alarmRow, type ShownAlarm } from './sidebar-alarms';
import { createTreeRow, fillTreeRow, placeRows } from './sidebar-tree';
import { usageText } from './sidebar-usage';

const TAB = 'nodespace';
const REFRESH_INTERVAL = 500;

/** A node space without a name is labelled with its id, which helps only to tell it from others. */
function nameOf({ id, label }: { readonly id: string; readonly label: string }, count: number): string {
  if (label === 'default') return t('space.sidebar.default');
  if (label !== `nodespace (${id})`) return label;
  return count > 1 ? `${t('space.label')} #${id.slice(-4)}` : t('space.label');
}

/** The live values or alarms of a running space. It asks the runtime only while it is on screen, and only for what shows. */
class Sidebar {
  private readonly spaces = select([]).attr('aria-label', t('space.label'));
  private readonly search = textInput(t('space.sidebar.search')).attr('placeholder', t('space.sidebar.search'));
  private readonly valuesTab = button('sitemap', t('space.sidebar.values'), () => this.switchTo(false));
  private readonly alarmsTab = button('bell-o', t('space.sidebar.alarms'), () => this.switchTo(true));
  private readonly alert = element('div').attr('role', 'alert');
  private readonly list = element('div', 'nodespace-tree');
  private readonly footer = element('div');
  readonly root = element('div', 'nodespace-sidebar').append(
    element('div', 'nodespace-sidebar-head').append(
      this.spaces,
      element('div', 'nodespace-sidebar-tabs').append(this.valuesTab, this.alarmsTab),
      this.search,
      this.alert,
    ),
    element('div', 'nodespace-sidebar-body').append(this.list, this.footer),
  );
  private readonly open = new Set<string>();
  private rows = new Map<string, JQuery>();
  private showsAlarms = false;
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
    this.switchTo(false);
  }

  stop(): void {
    this.turn++;
    window.clearTimeout(this.timer);
  }

  private switchTo(alarms: boolean): void {
    this.showsAlarms = alarms;
    this.valuesTab.attr('aria-pressed', String(!alarms));
    this.alarmsTab.attr('aria-pressed', String(alarms));
    this.list.attr('role', alarms ? 'list' : 'tree');
    this.search.val('');
    this.refresh();
  }

  private refresh(): void {
    this.stop();
    const { turn } = this;
    const run = async (): Promise<void> => {
      if (document.hidden || !this.root.is(':visible')) return;
      const request = {
        space: this.chosen,
        search: valueOf(this.search),
        open: [...this.open],
        alarms: this.showsAlarms,
      };
      const view = await call<SpaceView>('tree', request, 4000);
      if (turn === this.turn) this.show(view);
    };
    void run()
      .catch((error: unknown) => {
        // What is on screen is no longer live, and must not look it.
        this.list.addClass('nodespace-stale');
        this.alert.empty().append(note(messageOf(error), 'error'));
      })
      .then(() => {
        if (turn === this.turn) this.timer = window.setTimeout(() => this.refresh(), REFRESH_INTERVAL);
      });
  }

  private show({ spaces, shown = '', tree, alarms, listedAlarms, fault, loss, usage }: SpaceView): void {
    this.alert
      .empty()
      .append(
        notes(fault ? [t('space.sidebar.notStoring', { fault })] : [], 'error'),
        notes(loss && loss !== fault ? [loss] : [], 'warning'),
      );
    this.list.removeClass('nodespace-stale');
    this.alarmsTab.children('span').text(`${t('space.sidebar.alarms')} (${listedAlarms})`);
    const options = spaces.map((space) => [space.id, `${nameOf(space, spaces.length)} (${space.size})`] as const);
    if (this.listed !== JSON.stringify(options)) this.spaces.empty().append(select(options).children());
    this.listed = JSON.stringify(options);
    this.spaces.toggle(spaces.length > 0);
    if (!this.spaces.is(':focus')) this.spaces.val(shown);

    const toggle = (path: string): void => {
      if (!this.open.delete(path)) this.open.add(path);
      this.refresh();
    };
    const treeRows = tree.rows.map(
      (row) =>
        [
          row.path,
          fillTreeRow(this.rows.get(row.path) ?? createTreeRow(row.path, toggle), row, this.open.has(row.path)),
        ] as const,
    );
    const alarmRows = alarms.alarms.map((alarm) => {
      const key = shown + JSON.stringify(alarm);
      return [key, this.rows.get(key) ?? alarmRow(alarm, (action) => this.act(shown, alarm, action))] as const;
    });
    this.rows = placeRows(this.list, this.rows, new Map([...treeRows, ...alarmRows]));
    const more = tree.more + alarms.more;
    const nothing = this.rows.size > 0 ? '' : t(this.showsAlarms ? 'space.sidebar.noAlarms' : 'space.sidebar.empty');
    this.footer
      .empty()
      .append(note(more > 0 ? t('space.sidebar.more', { count: more }) : nothing), usage ? note(usageText(usage)) : []);
  }

  private act(space: string, { id, pool, source, channel, occurrence }: ShownAlarm, action: OperatorAction): void {
    call('alarm-action', { space, id, pool, source, channel, occurrence, action }).then(
      () => this.refresh(),
      (error: unknown) => notify('error', note(messageOf(error))),
    );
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
