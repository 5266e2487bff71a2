// The parts of the Node-RED editor's API that our panels use.

export interface EditorNode {
  readonly id: string;
  name?: string;
  [property: string]: unknown;
}

export interface PropertyDefinition {
  readonly value: unknown;
  readonly type?: string;
  readonly required?: boolean;
  readonly label?: string;
  readonly validate?: (this: EditorNode, value: unknown, options: unknown) => true | string;
}

interface EditorApi {
  _(key: string, options?: Record<string, unknown>): string;
  nodes: { registerType(type: string, definition: object): void; node(id: string): EditorNode | null | undefined };
  notify(content: JQuery, options: { type: 'success' | 'warning' | 'error'; timeout?: number }): void;
  sidebar: { addTab(tab: object): void; removeTab(id: string): void };
  clipboard: { copyText(text: string, element?: JQuery, message?: string): void };
}

export const RED = (globalThis as unknown as { RED: EditorApi }).RED;

declare global {
  interface JQuery {
    autoComplete(options: {
      minLength: number;
      search: (text: string, done: (options: { value: string; label: JQuery }[]) => void) => void;
    }): JQuery;
  }
}
