export const STATES = ['Good', 'Uncertain', 'BadNoData', 'BadNotActive', 'BadSourceError'] as const;

export type State = (typeof STATES)[number];
export type BadState = Exclude<State, 'Good' | 'Uncertain'>;

export function isBad(state: State): state is BadState {
  return state !== 'Good' && state !== 'Uncertain';
}

/** Nothing is wrong with a data node of events, such as a page's journal, that has had no event yet. */
export function awaitsEvent(state: State, { trigger }: { readonly trigger: string }): boolean {
  return state === 'BadNoData' && trigger === 'OnEvent';
}
