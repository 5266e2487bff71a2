const GENERATED_ID = /[\da-f]{12}([\da-f]{4})$/;

/**
 * What people see of a user. One without a name is shown by its role, with enough of its id to tell it from others.
 * An id that somebody has written by hand serves as a name.
 */
export function labelOf(name: string, id: string, role: string): string {
  const [, end] = GENERATED_ID.exec(id) ?? [];
  return name || (end ? `${role} #${end}` : id);
}
