// Turns the lines of a maker's register list into rows. Where two cells disagree, the line is refused with both.
import { Fault, problemOf, toError } from '../../../core/common/errors';
import { plural, quote } from '../../../core/common/text';
import { parsePath } from '../../../core/space/path';
import { parseGuid } from '../../../core/values/scalars';
import { badAddress, describePlace, formatPlace, type Numbering, parseAddress, type ParsedAddress } from '../address';
import { type Area, holdsBits } from '../pdu';
import { areaNamed, areasOfFunctions, byteOrderNamed, LIST_COLUMNS } from './columns';
import { isDash, type Reading, type ScaledLine, type ScaleMeaning, scaleMeaningOf, scalingOf } from './scaling';
import { registersOf, requireType, typeNamed } from './types';

type Cells = ScaledLine['cells'];

export interface ListSettings extends Numbering {
  readonly scale: ScaleMeaning;
}

/** The columns that are turned into others. */
const CONSUMED = Object.keys(LIST_COLUMNS).filter((name) => name !== 'Description');
const RESERVED = /^\(?(?:reserved?|reserviert|spare|unused|not used)\)?$/i;
/** A column of such a name changes what a register means, so its list must not be read without it. */
const TELLING = /scal|factor|faktor|gain|multipl|divis|formula|formel|endian|swap|order/i;

function without(cells: Cells, names: readonly string[]): Cells {
  return Object.fromEntries(Object.entries(cells).filter(([name, text]) => text && !names.includes(name)));
}

function cell(cells: Cells, name: string): string | undefined {
  const text = cells[name];
  return text === undefined || isDash(text) ? undefined : text;
}

/** A column called Type may hold the data type, or the type of register. */
function typeText(cells: Cells): string | undefined {
  const texts = [
    cell(cells, 'DataType'),
    ...Object.keys(cells)
      .filter((name) => /^(?:(?:data ?)?format|type?)$/i.test(name))
      .map((name) => cell(cells, name)),
  ];
  const types = texts.filter((text) => text !== undefined && !areaNamed(text));
  return types.find((text) => typeNamed(text ?? '')) ?? types[0];
}

/** The areas in which the line says that it can be read. */
function areasOf(cells: Cells): Area[] | undefined {
  const stated = cell(cells, 'Area') ?? cell(cells, 'Function');
  const named = Object.entries(cells).flatMap(([name, text = '']) =>
    /^(?:datatype|type?)$/i.test(name) ? (areaNamed(text) ?? []) : [],
  );
  if (stated === undefined) return named.length > 0 ? named : undefined;
  // Under Area, a 3 or a 4 may be the function or the first digit of the address, which mean the opposite.
  const areas = cells.Area && /^\d+$/.test(stated) ? undefined : areasOfFunctions(stated);
  if (areas) return areas;
  throw badAddress(`${quote(stated)} names no type of register; write holding, input, coil or discrete`);
}

function nameOf({ Name, Label, Description }: Cells): string | undefined {
  if (Name !== undefined && !problemOf(() => parsePath(Name))) return Name;
  return (Name ?? Label ?? Description)?.replace(/[.*\s\p{Cc}]+/gu, ' ').trim();
}

/** Some makers' 40001 is the address 40001, and some count from 40000. Then each line would show another's value. */
function signOfPlainNumbers(lines: readonly ScaledLine[]): string | undefined {
  const numbers = lines.flatMap(({ cells: { Address = '' } }) => (/^\d+$/.test(Address) ? [Address] : []));
  const [first = ''] = numbers;
  if (/^[34]0{4,5}$/.test(first)) return `the list begins at ${first}`;
  const short = numbers.filter((number) => number.length < 5).length;
  return short >= 5 && short > numbers.length / 2 ? 'most addresses of the list are plain numbers' : undefined;
}

class RegisterList {
  private readonly hexadecimal: boolean;
  private readonly lengthInBytes: boolean;
  private readonly scale: Reading;
  /** Why numbers such as 40001 cannot be taken in the usual way in this list, if so. */
  private readonly plainBecause?: string;
  private textsCountRegisters?: boolean;

  constructor(
    private readonly lines: readonly ScaledLine[],
    private readonly settings: ListSettings,
  ) {
    // Beside 000A, 0010 is sixteen.
    this.hexadecimal = lines.some(({ cells }) => /^(?=.*[a-f])\d[\da-f]{1,3}$/i.test(cells.Address ?? ''));
    const ratios = lines.flatMap(({ cells }) => {
      const type = /16|32|64|float|real/i.test(typeText(cells) ?? '') ? typeNamed(typeText(cells) ?? '') : undefined;
      const registers = type && registersOf(type);
      return registers && cells.Length ? [Number(cells.Length) / registers] : [];
    });
    this.lengthInBytes = ratios.length > 0 && ratios.every((ratio) => ratio === 2);
    this.plainBecause = settings.numbering === 'prefixed' ? signOfPlainNumbers(lines) : undefined;
    this.scale = settings.scale || scaleMeaningOf(lines);
  }

  /** Undefined for a heading between the rows, and for a reserved register. */
  rowAt(index: number): Cells | undefined {
    const line = this.lines[index] as ScaledLine;
    const { cells } = line;
    const filled = Object.keys(cells).length;
    const text = this.addressText(cells);
    if (text === undefined) return filled > 1 && cells.Name !== undefined ? cells : undefined;
    if ((filled === 1 && !/^\d/.test(text)) || RESERVED.test(nameOf(cells) ?? '')) return undefined;
    // A maker's Id is a running number, and a table's is a GUID.
    const others = without(cells, [...CONSUMED, 'Type', ...(parseGuid(cells.Id ?? '') ? [] : ['Id'])]);
    const telling = Object.keys(others).find((name) => TELLING.test(name) && !/^(?:1|[-–])$/.test(others[name] ?? ''));
    if (telling)
      throw new Fault(
        `the column ${quote(telling)} is not understood; rename it to Multiplier, Divisor or ByteOrder, or remove it`,
        'bad row',
      );
    const place = this.placeOf(cells, text);
    const order = cell(cells, 'ByteOrder');
    const scaling = scalingOf(line, this.scale);
    const row = {
      ...others,
      ...this.shapeOf(index, place, scaling.ReadConversion !== undefined),
      ...scaling,
      Name: nameOf(cells),
      Description: cells.Description ?? (cells.Name === undefined ? undefined : cells.Label),
      ByteOrder: order && byteOrderNamed(order),
    };
    return without(row, []);
  }

  private addressText(cells: Cells): string | undefined {
    const decimal = cell(cells, 'Address');
    const text = decimal ?? cell(cells, 'HexAddress') ?? cell(cells, 'Offset');
    const inHex = decimal === undefined ? cell(cells, 'HexAddress') !== undefined : this.hexadecimal;
    // Of a range, such as 40001-40002, the start.
    const start = text?.replace(/^(\w+)\s*(?:[-–~]|\.\.+)\s*\w+$/, '$1');
    return inHex && /^[\da-f]+(?: [\da-f]{2})?$/i.test(start ?? '') ? `0x${start?.replace(' ', '') ?? ''}` : start;
  }

  private placeOf(cells: Cells, text: string): ParsedAddress {
    const areas = areasOf(cells);
    const { numbering, area: usual } = this.settings;
    const area = areas?.find((one) => one === usual) ?? areas?.[0] ?? usual;
    const place = parseAddress(text, { numbering, area });
    if (this.plainBecause && /^\d/.test(text)) {
      const readings = `${describePlace(place)} or ${place.area}:${parseInt(text)}`;
      throw badAddress(`${this.plainBecause}, so ${text} may be ${readings}; set the node's Numbering`);
    }
    if (areas && !areas.includes(place.area)) {
      const remedy = "if the list gives plain addresses, set the node's Numbering";
      throw badAddress(`${text} is ${describePlace(place)}, but the line says ${areas.join(' or ')}; ${remedy}`);
    }
    this.checkOtherColumns(cells, place);
    const bit = cell(cells, 'Bit');
    if (bit === undefined || holdsBits(place.area)) return place;
    if (!/^(?:bit\s*)?(?:\d|1[0-5])$/i.test(bit) || place.bit !== undefined)
      throw badAddress(`Bit: ${quote(bit)} is not one bit from 0 to 15 of ${describePlace(place)}`);
    return { ...place, bit: Number(bit.replace(/\D/g, '')) };
  }

  /** A second address in the line must mean the same register, counted from 0 or from 1. */
  private checkOtherColumns(cells: Cells, place: ParsedAddress): void {
    if (cell(cells, 'Address') === undefined) return;
    const offset = cell(cells, 'Offset');
    if (offset !== undefined && ![0, place.offset, place.offset + 1].includes(Number(offset.replace(',', '.'))))
      throw new Fault(`the Offset ${quote(offset)} is not applied; leave it blank and use a ReadConversion`, 'bad row');
    const hex = cell(cells, 'HexAddress');
    const plain = this.settings.numbering !== 'prefixed';
    const stated = hex === undefined ? NaN : parseInt(hex.replace(' ', ''), 16);
    if (Number.isNaN(stated) || stated === place.offset || (plain && stated === Number(cells.Address))) return;
    throw badAddress(
      `${cells.Address ?? ''} is ${describePlace(place)}, but the line also says ${hex ?? ''} in hexadecimal`,
    );
  }

  /** The registers that the line says it takes. */
  private lengthOf(cells: Cells): number | undefined {
    const [first, last] = (/^(\d+)\s*(?:[-–~]|\.\.+)\s*(\d+)$/.exec(cells.Address ?? '') ?? []).slice(1).map(Number);
    const length = cell(cells, 'Length');
    const bytes = cell(cells, 'Bytes') ?? (this.lengthInBytes ? length : undefined);
    const text = cell(cells, 'Registers') ?? bytes ?? length;
    if (text === undefined) return first === undefined || this.hexadecimal ? undefined : (last ?? first) - first + 1;
    if (!/^[1-9]\d*$/.test(text)) throw new Fault(`the length ${quote(text)} is not a whole number above 0`, 'bad row');
    return cell(cells, 'Registers') === undefined && bytes ? Math.ceil(Number(text) / 2) : Number(text);
  }

  /** The row's Address and DataType. */
  private shapeOf(index: number, place: ParsedAddress, scaled: boolean): Cells {
    const { cells } = this.lines[index] as ScaledLine;
    const address = formatPlace(place);
    const text = typeText(cells);
    const counted = (count: number | undefined): string => (count === undefined ? '' : `[${count}]`);
    // A line in nodespace's own notation has said it all.
    if (place.typeName !== undefined || place.count !== undefined)
      return {
        Address: `${address}${place.typeName ? `:${place.typeName}` : ''}${counted(place.count)}`,
        DataType: text,
      };
    if (place.bit !== undefined) return { Address: address };
    const length = this.lengthOf(cells);
    if (holdsBits(place.area)) {
      const wide = (registersOf(typeNamed(text ?? '') ?? { kind: 'Boolean' }) ?? 1) > 1;
      return { Address: address + counted(length === 1 ? undefined : length), DataType: wide ? text : undefined };
    }
    if (text === undefined) return { Address: address, DataType: this.defaultType(cells, length) };
    const type = requireType(text, length);
    if (type.kind === 'String')
      return { Address: address + counted(this.charactersOf(index, place, type.count, length)), DataType: 'String' };
    const registers = registersOf(type);
    if (registers !== undefined && length !== undefined && registers !== length)
      throw new Fault(`${quote(text)} takes ${plural(registers, 'register')}, but the line says ${length}`, 'bad row');
    if (scaled && type.count !== undefined) throw new Fault('a factor cannot be applied to an array', 'bad row');
    return { Address: address + counted(type.count), DataType: type.kind + (type.count === undefined ? '' : '[]') };
  }

  private defaultType(cells: Cells, length = 1): string {
    if (length > 1) throw new Fault(`the line has ${length} registers, but no type`, 'bad row');
    const [column] =
      Object.entries(cells).find(([, text = '']) => /^(?:[usif]|u?int|float)_?(?:16|32|64)$|^float$/i.test(text)) ?? [];
    if (column)
      throw new Fault(
        `the line has no type; if it is in ${quote(column)}, rename that column to "DataType"`,
        'bad row',
      );
    return 'UInt16';
  }

  /** The registers from a line's address to the next line's; NaN if either has none. */
  private roomAt(index: number): number {
    const offsetAt = (at: number): number => {
      const cells = this.lines[at]?.cells ?? {};
      try {
        return this.placeOf(cells, this.addressText(cells) ?? '').offset;
      } catch {
        return NaN;
      }
    };
    return offsetAt(index + 1) - offsetAt(index);
  }

  private showsTextsInRegisters(): boolean {
    const spare = this.lines.flatMap(({ cells }, index) => {
      const { kind, count } = typeNamed(typeText(cells) ?? '') ?? {};
      return kind === 'String' && count && this.roomAt(index) > 0 ? [this.roomAt(index) - count] : [];
    });
    return spare.includes(0) && spare.every((registers) => registers >= 0);
  }

  /** `string[6]` has six registers for one maker and six characters for another. The next address shows which. */
  private charactersOf(index: number, place: ParsedAddress, count?: number, length?: number): number | undefined {
    if (length !== undefined) return count !== undefined && Math.ceil(count / 2) === length ? count : 2 * length;
    if (count === undefined) return undefined;
    const room = this.roomAt(index);
    if (room >= count / 2 && room < count) return count;
    if (room === count || (this.textsCountRegisters ??= this.showsTextsInRegisters())) return 2 * count;
    const readings = `${formatPlace(place)}[${2 * count}] for ${count} registers, or ${formatPlace(place)}[${count}] for ${count} characters`;
    throw new Fault(`the length of the text is unclear; write ${readings}`, 'bad row');
  }
}

/** A spreadsheet stores 40001.10 as the number 40001.1. A list that has bit 1 twice has lost bit 10 that way. */
function lostBits(rows: readonly (Cells | Error | undefined)[]): Set<string> {
  const ones = rows.flatMap((row) => (row instanceof Error || !row?.Address?.endsWith('.1') ? [] : [row.Address]));
  const seen = new Set<string>();
  return new Set(ones.filter((address) => seen.size === seen.add(address).size));
}

export function rowsOfList(lines: readonly ScaledLine[], settings: ListSettings): (Cells | Error | undefined)[] {
  const list = new RegisterList(lines, settings);
  const rows = lines.map((_, index) => {
    try {
      return list.rowAt(index);
    } catch (error) {
      return toError(error);
    }
  });
  const uses = new Map<string | undefined, number>();
  for (const { cells } of lines) uses.set(nameOf(cells), (uses.get(nameOf(cells)) ?? 0) + 1);
  const lost = lostBits(rows);
  return rows.map((row, index) => {
    if (!row || row instanceof Error) return row;
    const { Name, Address = '' } = row;
    const { cells } = lines[index] as ScaledLine;
    if (lost.has(Address) && cells.Bit === undefined)
      return badAddress(
        `${Address} appears twice, so one may be bit 10 (a spreadsheet shortens .10 to .1); format the column as text`,
      );
    // Descriptions repeat, as "Voltage" does for each part of a plant.
    const repeated = cells.Name === undefined && Name !== undefined && (uses.get(Name) ?? 0) > 1;
    return repeated
      ? { ...row, Name: `${Name} ${(cells.Address ?? cells.HexAddress ?? Address).replace(/\W+/g, '_')}` }
      : row;
  });
}
