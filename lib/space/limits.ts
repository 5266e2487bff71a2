export const MAX_DATA_NODES = 500_000;

/** How many data nodes writes may create, unless the space says otherwise. */
export const DEFAULT_MAX_CREATED = 10_000;
