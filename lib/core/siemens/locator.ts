// Finds what a tag or a block stands for in the PLC: its type, and its address or its symbol.
import { problemOf } from '../common/errors';
import { getOrAdd } from '../common/objects';
import { listSome, quote } from '../common/text';
import { bitsOfBasic } from './basic-types';
import { parseTypeName } from './declarations';
import { Lack } from './findings';
import { advance, Layout, type Position } from './layout';
import type { Block, PlcType, Tag, Texts } from './model';
import type { Project } from './project';
import { parseSymbol, pathOfSteps, type Step } from './symbol';

/** PUT/GET reaches a value by its address, and OPC UA by its symbol. */
export type Access = 'absolute' | 'symbolic';

export interface Located {
  /** Absent if the address says the type. */
  readonly type?: PlcType;
  readonly symbol?: readonly Step[];
  /** An address that is taken as the file writes it. */
  readonly written?: { readonly address: string; readonly typeName?: string };
  /** An address that is computed: the letters before the offset, such as `DB1.DB` or `M`, and the bit. */
  readonly start?: { readonly area: string; readonly position: Position };
  readonly comment?: Texts;
}

const OPC_UA_WAY =
  'read it with an OPC UA node, which takes the same files, and make its alarms with the bit alarms node';

function startOf(address: string): Located['start'] {
  const [, area, byte, bit = 0] = /^(?:P#)?%?(DB\d+\.DB|[IEQAM])[XBWD]?(\d+)(?:\.([0-7]))?$/i.exec(address) ?? [];
  return area ? { area, position: Number(byte) * 8 + Number(bit) } : undefined;
}

/** Whether a type is one value, or one array of values. */
export function isPlain(type: PlcType): boolean {
  return (type.kind === 'array' ? type.element : type).kind === 'basic';
}

export class Locator {
  readonly layout: Layout;
  private readonly types = new Map<string, PlcType | null>();
  private readonly conflicts = new Map<Block, Lack | null>();

  constructor(
    private readonly project: Project,
    private readonly access: Access,
  ) {
    this.layout = new Layout(project);
  }

  /** Throws if the block cannot be reached in this way. */
  block(block: Block): Located {
    const { type } = block;
    const name = this.project.nameOf(block);
    if (this.access === 'symbolic') return { type, symbol: [name] };
    if (block.optimised || (type.kind === 'named' && this.project.type(type.name)?.optimised))
      throw new Lack(`the block ${quote(name)} is optimised, so PUT/GET cannot reach it; ${OPC_UA_WAY}`);
    const area = `DB${this.project.numberOf(block)}.DB`;
    const conflict = getOrAdd(this.conflicts, block, () => this.conflictIn(block));
    if (conflict) throw conflict;
    return { type, symbol: [name], start: { area, position: 0 } };
  }

  /** Throws if the tag cannot be reached in this way. */
  tag(tag: Tag): Located {
    if (tag.unusable) throw new Error(tag.unusable);
    const type = this.typeOf(tag);
    if (this.access === 'absolute' && tag.address !== undefined) return this.atAddress(tag.address, tag.type, type);
    const symbol = parseSymbol(tag.symbol ?? '');
    if (!symbol)
      throw new Error(this.access === 'absolute' ? 'it has no address' : 'the file gives no symbolic name for it');
    if (this.access === 'symbolic' && type && isPlain(type)) return { type, symbol };
    const found = this.symbol(symbol);
    if (found) return this.checked(found, type);
    if (this.access === 'symbolic') return { type, symbol };
    const what = symbol.length > 1 ? `the source of the block ${quote(symbol[0])}` : 'the table of PLC tags';
    throw this.project.lack(
      what,
      `tags with symbolic access have no address without it. If the block is optimised, ${OPC_UA_WAY}`,
    );
  }

  /** What a symbol names, if its block or its PLC tag is known. */
  symbol([first, ...steps]: readonly [string, ...Step[]]): Located | undefined {
    const block = this.project.block(first);
    if (block) return this.inside(this.block(block), steps);
    const tag = this.access === 'absolute' ? this.project.plcTag(first) : undefined;
    return tag?.address === undefined ? undefined : this.inside({ ...this.tag(tag), comment: tag.comment }, steps);
  }

  inside(outer: Located, steps: readonly Step[]): Located {
    const { type, symbol, start } = outer;
    if (steps.length === 0) return outer;
    if (!type || outer.written) throw new Error('it names a member, but its tag is not a structure');
    const found = this.layout.find(type, steps);
    return {
      type: found.type,
      symbol: symbol && [...symbol, ...found.steps],
      start: start && { area: start.area, position: advance(start.position, found.position) },
      comment: found.member?.comment,
    };
  }

  /** Of the tags of several PLCs, those of one are taken. Returns a check that throws for the others. */
  connectionCheck(tags: readonly Tag[], mustChoose = true): (tag: Tag) => void {
    const { log, choices } = this.project;
    for (const { connection } of tags) if (connection) log.connections.add(connection);
    const all = [...log.connections];
    const names = listSome(all.map(quote), ', ', 10);
    const unknown = choices.connection && !tags.some((tag) => tag.connection && this.project.isChosen(tag));
    let lack: Lack | undefined;
    if (unknown) lack = new Lack(`there is no connection ${quote(choices.connection)}; the connections are ${names}`);
    if (mustChoose && !choices.connection && all.length > 1)
      lack = new Lack(`the tags belong to several PLCs (${names}); choose one under Connection (connection)`);
    return (tag) => {
      if (tag.connection && lack) throw lack;
      if (!this.project.isChosen(tag)) throw new Error(`it belongs to the connection ${quote(tag.connection)}`);
    };
  }

  private typeOf({ type }: Tag): PlcType | undefined {
    return type === undefined
      ? undefined
      : (getOrAdd(this.types, type, () => parseTypeName(type) ?? null) ?? undefined);
  }

  private atAddress(address: string, typeName: string | undefined, type: PlcType | undefined): Located {
    if (!type || type.kind === 'basic') return { type, written: { address, typeName } };
    const start = startOf(address);
    if (!start || Number(start.position) % 8 !== 0)
      throw new Error(`a ${typeName ?? ''} cannot start at this address; it must start at bit 0 of a byte`);
    return { type, start };
  }

  /** An HMI tag states its type too. If the PLC's differs in size, one of the files is out of date. */
  private checked(found: Located, stated: PlcType | undefined): Located {
    const { type } = found;
    if (type?.kind === 'basic' && stated?.kind === 'basic' && !/STRING|CHAR/.test(type.name)) {
      if (bitsOfBasic(type.name) !== bitsOfBasic(stated.name))
        throw new Lack(
          `the HMI has a ${stated.name} where the PLC has a ${type.name}; export both from the same project`,
        );
    }
    return found;
  }

  /** Where TIA Portal has exported a member's address, the computed one must be the same. */
  private conflictIn(block: Block): Lack | null {
    for (const { symbol = '', address = '' } of this.project.absoluteTagsOf(block.name)) {
      const steps = parseSymbol(symbol)?.slice(1) ?? [];
      const stated = startOf(address)?.position;
      const computed = (): Position => this.layout.find(block.type, steps).position;
      const position = problemOf(computed) ? undefined : computed();
      if (typeof position !== 'number' || stated === undefined || position === stated) continue;
      return new Lack(
        `the source of the block ${quote(block.name)} puts ${pathOfSteps(steps)} at ${position >> 3}.${position & 7}, ` +
          `but an HMI tag has it at ${address}; export both from the same project`,
      );
    }
    return null;
  }
}
