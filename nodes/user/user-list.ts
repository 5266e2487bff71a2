import { problemOf } from '../../lib/core/common/errors';
import { toText } from '../../lib/core/values/scalars';
import { button, element, formRow, iconButton, note } from '../support/editor/dom';
import { t } from '../support/editor/i18n';
import type { Panel, Values } from '../support/editor/panel';
import { type EditorNode, RED } from '../support/editor/red';
import { parseSetting } from '../support/settings';
import { labelOf } from './label';
import { settings, type, userIds } from './settings';

const EVENTS = ['nodes:add', 'nodes:change', 'nodes:remove'];

export function labelOfUser({ name, id, role }: Values): string {
  return labelOf(toText(name ?? ''), toText(id), toText(role ?? settings.role.default));
}

export function allUsers(): EditorNode[] {
  const users: EditorNode[] = [];
  RED.nodes.eachConfig((node) => {
    if (node.type === type) users.push(node);
  });
  return users;
}

/**
 * Flows may list a node's users as `users`. The editor keeps that name for the nodes that use a config node: it drops
 * it from a type's defaults, and fails on undo if a node has it. So it is let in on import, and moved to `userIds`.
 * Call this after `definePanel`.
 */
export function acceptUsersProperty(nodeType: string): void {
  const { defaults } = RED.nodes.getType(nodeType);
  defaults.users = { ...defaults.userIds, value: undefined };
  RED.events.on('nodes:add', (node) => {
    if (node.type !== nodeType || node.users === undefined) return;
    problemOf(
      () => (node.userIds = [...new Set([node.userIds, node.users].flatMap((ids) => parseSetting(userIds, ids)))]),
    );
    delete node.users;
  });
}

/** The users that are ticked in a panel. */
export function chosenUsers(panel: Panel): EditorNode[] {
  const read = (): readonly string[] => parseSetting(userIds, panel.values().userIds);
  const ids = problemOf(read) ? [] : read();
  return allUsers().filter(({ id }) => ids.includes(id));
}

/** Fills the panel's `@users` slot with a tick for each user, for its `userIds` setting. `isClosed` depends on `setting`. */
export function addUserList(panel: Panel, isClosed = (): boolean => true, setting = 'userIds'): void {
  const list = element('div', 'nodespace-users');
  const choose = (id: string, wanted: boolean): void => {
    const others = chosenUsers(panel).flatMap((user) => (user.id === id ? [] : user.id));
    panel.set('userIds', wanted ? [...others, id] : others);
  };
  const rowOf = (user: EditorNode): JQuery => {
    const tick = element('input').attr('type', 'checkbox').prop('checked', chosenUsers(panel).includes(user));
    tick.on('change', () => choose(user.id, tick.is(':checked')));
    return element('div', 'nodespace-user').append(
      element('label').append(tick, element('span', '', labelOfUser(user))),
      iconButton('pencil', t('user.edit'), () => RED.editor.editConfig('', type, user.id)),
    );
  };
  const add = (): void => RED.editor.editConfig('', type, '_ADD_');
  // A user whose scope is another flow or a subflow does not exist for this node at run time.
  const offered = (): EditorNode[] =>
    allUsers().filter((user) => !user.z || user.z === panel.node.z || chosenUsers(panel).includes(user));
  const render = (): void => void list.empty().append(offered().map(rowOf), button('plus', t('user.add'), add));

  const known = new Set(allUsers().map(({ id }) => id));
  const follow = (node: EditorNode): void => {
    if (node.type !== type) return;
    // A user who is made from here is meant for this node.
    choose(node.id, !known.has(node.id) || chosenUsers(panel).includes(node));
    known.add(node.id);
    render();
  };
  for (const event of EVENTS) RED.events.on(event, follow);
  list.on('remove', () => EVENTS.forEach((event) => RED.events.off(event, follow)));

  const warning = note(t('user.nobody'), 'warning');
  panel.slot('users').append(formRow('users', t('common.fields.userIds'), list, warning));
  panel.watch(['userIds', setting], () => warning.toggle(isClosed() && chosenUsers(panel).length === 0));
  render();
}
