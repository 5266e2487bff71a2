import { element, iconButton } from './dom';
import { RED } from './red';

/** A line of code with a button that copies it. */
export function copyable(text: string, title: string): JQuery {
  const copy: JQuery = iconButton('clipboard', title, () => RED.clipboard.copyText(text, copy, 'copyMessageValue'));
  return element('div', 'nodespace-copyable').append(element('code', '', text), copy);
}
