// Where a value lies. Manuals count from 0 or from 1, and a wrong guess shows the neighbour's value, so none is made.
import { Fault } from '../../core/common/errors';
import { quote } from '../../core/common/text';
import { type Area, AREA_SIZE, holdsBits } from './pdu';

export const NUMBERINGS = ['prefixed', 'from0', 'from1'] as const;

/** How a node reads an address that is only a number. */
export interface Numbering {
  readonly numbering: (typeof NUMBERINGS)[number];
  /** Where such a number lies, if its first digit does not say. */
  readonly area?: Area | '';
}

export interface Place {
  readonly area: Area;
  readonly offset: number;
  readonly bit?: number;
}

export interface ParsedAddress extends Place {
  /** The type after the colon, as in `40001:Int16`. */
  readonly typeName?: string;
  /** The elements or characters in brackets, as in `40001[8]`. */
  readonly count?: number;
}

const DIGITS: Readonly<Record<Area, string>> = { coil: '0', discrete: '1', input: '3', holding: '4' };
const ADDRESS =
  /^(?:(holding|input|coil|discrete):)?(0x[\da-f]+|\d[\da-f]*h|\d+)(?:[.,](\d{1,2}))?(?::([a-z]\w*))?(?:\[(\d+)\])?$/;

export function badAddress(message: string): Fault {
  return new Fault(message, 'bad address');
}

/** As most manuals write it, counted from 1. */
function prefixed({ area, offset }: Place): string {
  return DIGITS[area] + String(offset + 1).padStart(offset < 9999 ? 4 : 5, '0');
}

export function formatPlace({ area, offset, bit }: Place): string {
  return `${area}:${offset}${bit === undefined ? '' : `.${bit}`}`;
}

/** In both notations. */
export function describePlace(place: Place): string {
  return `${formatPlace(place)} (${prefixed(place)})`;
}

function valueOf(number: string): number {
  return number.endsWith('h') ? parseInt(number, 16) : Number(number);
}

function unclear(number: string, area: Area | undefined): Fault {
  const offset = valueOf(number);
  const at = (index: number): string => describePlace({ area: area ?? 'holding', offset: index });
  const fromOne = offset > 0 ? `${at(offset - 1)} if it counts from 1` : 'not an address if it counts from 1';
  const readings = `${number} is ${at(offset)} if the manual counts from 0, and ${fromOne}`;
  return badAddress(`${readings}; write one of these, or set the node's Numbering`);
}

function locate(number: string, { numbering, area: stated }: Numbering): Place {
  const area = stated === '' ? undefined : stated;
  if (numbering !== 'prefixed') {
    if (!area)
      throw badAddress(`${number} may be a holding or an input register, or a bit; set the node's Register type`);
    if (numbering === 'from1' && valueOf(number) === 0) throw badAddress('there is no address 0 when counting from 1');
    return { area, offset: valueOf(number) - (numbering === 'from1' ? 1 : 0) };
  }
  const own = (Object.keys(DIGITS) as Area[]).find((name) => number.startsWith(DIGITS[name]));
  const counted = Number(number.slice(1));
  if (!own || !/^\d{5,6}$/.test(number)) throw unclear(number, area);
  if (counted === 0) {
    const readings = `${own}:0 if the manual counts from ${number}, or ${own}:${Number(number)} if it gives plain addresses`;
    throw badAddress(`${number} is ${readings}; write one of these`);
  }
  return { area: own, offset: counted - 1 };
}

/** Reads `40001`, `400001`, `holding:0` or `holding:0x1F`, with a `.bit`, a `:type` and a `[count]` where wanted. */
export function parseAddress(text: string, numbering: Numbering): ParsedAddress {
  const [, area, number, bitText, typeName, count] =
    ADDRESS.exec(text.toLowerCase().replace(/\s*([:[\]])\s*|^\s+|\s+$/g, '$1')) ?? [];
  if (number === undefined) {
    const forms = '40001 (from 1), or holding:0, input:0, coil:0 or discrete:0 (from 0)';
    throw badAddress(`${quote(text)} is not a Modbus address; write ${forms}`);
  }
  const place = area ? { area: area as Area, offset: valueOf(number) } : locate(number, numbering);
  if (place.offset >= AREA_SIZE) throw badAddress(`${quote(text)} is past the last address, ${place.area}:65535`);
  const bit = bitText === undefined ? undefined : Number(bitText);
  if (bit !== undefined && holdsBits(place.area))
    throw badAddress(`${describePlace(place)} is one bit, so it has no bit ${bit}`);
  if (bit !== undefined && bit > 15) throw badAddress(`a register has the bits 0 to 15, not ${bit}`);
  return { ...place, bit, typeName, count: count === undefined ? undefined : Number(count) };
}
