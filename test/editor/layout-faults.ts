import type { Page } from 'playwright-core';
import { nodeNames } from '../../scripts/project';

/** Runs in the page, so it can use nothing from outside itself. */
function inspectPanel(scopes: string[]): string[] {
  const panel = [...document.querySelectorAll('.nodespace-panel')].at(-1) as HTMLElement;
  const all = (selector: string): any[] => [...panel.querySelectorAll(selector)];
  const shown = (selector: string) => all(selector).filter((element) => element.getClientRects().length > 0);
  const box = (element) => element.getBoundingClientRect();
  const nameOf = (element) => element.closest('[data-setting]')?.dataset.setting ?? element.outerHTML.slice(0, 100);
  const faults: string[] = [];

  for (const details of all('details')) details.open = true;
  for (const row of all('.form-row')) row.style.display = '';

  const key = new RegExp(`(^|nodespace:)(${scopes.join('|')})\\.[\\w.]+$|__[a-z]\\w*__`);
  for (const element of all('*:not(.monaco-editor *)')) {
    const texts = [...element.childNodes].filter((node) => node instanceof Text).map((node) => node.data);
    for (const text of [...texts, element.placeholder, element.title, element.ariaLabel])
      if (key.test(text ?? '')) faults.push(`untranslated: ${text}`);
  }
  for (const element of all('label, summary, button, option, .nodespace-heading'))
    if (!element.textContent.trim() && !element.ariaLabel && !element.querySelector(':scope.red-ui-button > .fa'))
      faults.push(`no text: ${nameOf(element)}`);

  const edge = box(all('[data-setting=name] input')[0]).left;
  for (const element of shown('.form-row > :not(label), .nodespace-checkbox, .nodespace-indented'))
    if (Math.abs(box(element).left - edge) > 1) faults.push(`out of line: ${nameOf(element)}`);

  const limit = Math.min(box(panel).right, box(panel.closest('.red-ui-tray')).right);
  for (const element of shown('*:not(.monaco-editor *, option)'))
    if (box(element).right > limit + 1) faults.push(`overflows: ${nameOf(element)}`);

  const pen = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
  const widthOf = (text: string, font: string) => Object.assign(pen, { font }).measureText(text).width;
  // The editor asks for Helvetica or Arial. In a wider substitute, texts are cut through no fault of theirs.
  if (widthOf('Hamburgefonstiv', `14px ${getComputedStyle(panel).fontFamily}`) > 108)
    throw new Error('texts cannot be measured without a font as narrow as Arial, such as Liberation Sans');

  for (const caption of shown('.form-row > label:not(.nodespace-checkbox) > span'))
    if (box(caption).height > 30 || box(caption).right > edge - 2) faults.push(`too long: ${caption.textContent}`);
  for (const title of shown('.nodespace-table-head > span, .nodespace-record > span'))
    if (title.scrollWidth > title.clientWidth) faults.push(`too long: ${title.textContent}`);
  for (const field of shown('input[placeholder], .form-row > select')) {
    const { fontSize, fontFamily, paddingLeft, paddingRight } = getComputedStyle(field);
    const arrow = field.options ? 20 : 0;
    const room = field.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight) - arrow;
    for (const text of field.options ? [...field.options].map(({ text }) => text) : [field.placeholder])
      if (widthOf(text, `${fontSize} ${fontFamily}`) > room) faults.push(`cut off: ${text}`);
  }
  return faults;
}

/** What is wrong with the look of the open panel, with all its rows shown and unfolded. */
export function layoutFaults(page: Page): Promise<string[]> {
  // The compiler wraps inner functions in calls of `__name`.
  return page.evaluate(`{
    const __name = (inner) => inner;
    (${String(inspectPanel)})(${JSON.stringify(['common', ...nodeNames()])});
  }`);
}
