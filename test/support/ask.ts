/** Sends a message to a node whose output goes to the probe `<id>-out`, and gives the answer. */
export async function ask(red, id: string, message = {}) {
  const count = red.messages(`${id}-out`).length;
  red.inject(id, message);
  return (await red.received(`${id}-out`, count + 1))[count];
}

export const asked = (kind, id, settings = {}) => ({
  id,
  type: `nodespace-${kind}`,
  space: 'space',
  to: [`${id}-out`],
  ...settings,
});
