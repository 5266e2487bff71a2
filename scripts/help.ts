import { readFileSync } from 'node:fs';
import { fromRoot, typeOfNode } from './project';

/** A node's page in the manual is also its English help. */
function helpFile(name: string, language: string): string {
  return language === 'en-US' ? fromRoot('docs/nodes', `${name}.md`) : fromRoot('locales', language, `${name}.md`);
}

/** Turns a manual page into editor help: no title, no links into the manual, and message properties in Node-RED's form. */
export function helpOf(name: string, language: string): string {
  const markdown = readFileSync(helpFile(name, language), 'utf8')
    .replace(/\r\n/g, '\n')
    .replace(/^# .*\n+/, '')
    .replace(/^## /gm, '### ')
    .replace(/(```[^]*?```)|\n {2}(?=\S)/g, (_, code?: string) => code ?? ' ')
    .replace(
      /^- `([\w.]+)` \((.+?)\): (.*)$/gm,
      (_, property: string, type: string, text: string) => `: ${property} (${type}) : ${text.replaceAll(':', '&#58;')}`,
    )
    .replace(/\[([^\]]+)\]\(\.\.\/([^)#]+)[^)]*\)/g, '$1 (`docs/$2`)');
  return `<script type="text/markdown" data-help-name="${typeOfNode(name)}">\n${markdown}</script>\n`;
}
