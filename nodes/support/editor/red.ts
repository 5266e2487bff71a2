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
  readonly validate?: (this: EditorNode, value: unknown, options?: { label?: string }) => true | string;
}

export interface CodeEditor {
  getValue(): string;
  on(event: 'change', listener: () => void): void;
  destroy(): void;
}

interface EditorApi {
  _(key: string, options?: Record<string, unknown>): string;
  settings: Readonly<Record<string, unknown>>;
  nodes: {
    registerType(type: string, definition: object): void;
    getType(type: string): { defaults: Record<string, PropertyDefinition> };
    node(id: string): EditorNode | null | undefined;
    filterNodes(filter: { type: string }): EditorNode[];
    updateConfigNodeUsers(node: EditorNode): void;
    eachConfig(visit: (node: EditorNode) => void): void;
  };
  editor: {
    /** The id `_ADD_` makes a new one. */
    editConfig(property: string, type: string, id: string): void;
    validateNode(node: EditorNode): void;
    createEditor(options: {
      element: HTMLElement;
      mode: string;
      value: string;
      [monacoOption: string]: unknown;
    }): CodeEditor;
  };
  workspaces: { isLocked(id: unknown): boolean };
  view: { redraw(): void };
  events: Record<'on' | 'off', (event: string, listener: (node: EditorNode) => void) => void>;
  notify(content: JQuery, options: { type: 'success' | 'warning' | 'error'; timeout?: number }): void;
  tray: {
    /** Node-RED counts the parameters of `open`: with two, it waits to be called back. */
    show(options: { title: string; open: (tray: JQuery) => void; close: () => void; [option: string]: unknown }): void;
    close(): void;
  };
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
