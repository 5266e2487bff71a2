// `osp-closed` and `osp-position` work only on symbols that can show their result.
import { Fault } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import { toBoolean, toDouble } from '../../core/values/scalars';
import { type Cell, shapeOf } from '../picture';
import { isContact, positionsOf } from '../switches';

/** The valves of the P&ID palette that draw.io can draw solid. One without a type is a gate valve. */
function isClosingValve({ style }: Cell): boolean {
  const type = /(?:^|;)valveType=([^;]*)/.exec(style)?.[1] ?? 'gate';
  return shapeOf(style) === 'mxgraph.pid2valves.valve' && /^(?:gate|ball|globe|plug|needle|selfDrain)$/.test(type);
}

export function closedOn(cell: Cell, others: ReadonlySet<string>): typeof toBoolean {
  const shape = shapeOf(cell.style);
  if (isContact(shape) || positionsOf(shape)?.highest === 2) return toBoolean;
  if (positionsOf(shape)) throw new Fault('this switch has more than two positions; use osp-position', 'wrong cell');
  if (!isClosingValve(cell))
    throw new Fault('this shape has no open and closed form; use osp-fill-color or osp-state-visible', 'wrong cell');
  if (others.has('osp-fill-color'))
    throw new Fault('a valve shows open and closed by its fill, so it cannot have osp-fill-color too', 'wrong cell');
  return toBoolean;
}

export function positionOn({ style }: Cell): (result: unknown) => number {
  const { lowest, highest } = positionsOf(shapeOf(style)) ?? {};
  if (lowest === undefined || highest === undefined)
    throw new Fault('this shape is not a selector or changeover switch', 'wrong cell');
  return (result) => {
    const position = toDouble(result);
    if (Number.isInteger(position) && position >= lowest && position <= highest) return position;
    throw new Fault(`${quote(result)} is not a position from ${lowest} to ${highest}`, 'bad value');
  };
}
