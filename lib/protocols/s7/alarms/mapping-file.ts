import { type Mapping, MESSAGE_COLUMNS, readMapping, readMappingFile } from '../../../core/alarm-rules/bits/messages';
import { Fault, problemOf } from '../../../core/common/errors';
import { listSome, quote } from '../../../core/common/text';
import { type Content, documentOf } from '../../../core/files/document';
import { AlarmList } from '../../../core/siemens/alarm-list';
import type { ImportChoices } from '../../../core/siemens/model';
import { Project } from '../../../core/siemens/project';
import { readExport } from '../../../core/siemens/read-export';
import { formatAddress, parseAddress } from '../address';
import { type AlarmTask, bitsPerMessage } from './task';
import { addressOfBit } from './task-bits';

/** The texts of a mapping file. An HMI's alarm list has a mapping for each of its trigger tags. */
export type MappingFile = Mapping | { readonly name: string; readonly byTrigger: ReadonlyMap<string, Mapping> };

export function readMappings(content: Content, choices: ImportChoices): MappingFile {
  const exported = readExport(content);
  if (!exported?.alarms) return readMappingFile(documentOf(content, MESSAGE_COLUMNS), choices.language);
  const list = new AlarmList(new Project([exported], choices));
  return { name: content.name, byTrigger: new Map(list.each(({ name, messages }) => [[name, readMapping(messages)]])) };
}

function refuse(cause: string): never {
  throw new Fault(cause, 'bad mapping');
}

/** A list that gives each bit's address as well must agree with the task about it. */
function checkAddresses(mapping: Mapping, task: AlarmTask): Mapping {
  for (const { id, properties } of bitsPerMessage(task.format) === 1 ? mapping.messages.values() : []) {
    for (const [name, text] of Object.entries(properties)) {
      if (!/addr|adresse|operand/i.test(name) || /ack|quit/i.test(name) || typeof text !== 'string') continue;
      const stated = problemOf(() => parseAddress(text)) ? undefined : parseAddress(text);
      // One file may serve several blocks of the same layout.
      if (stated?.type !== 'BOOL' || stated.area !== task.span.area || stated.db !== task.span.db) continue;
      if (formatAddress(stated) !== addressOfBit(task, id))
        refuse(
          `message ${id} is the bit ${addressOfBit(task, id)}, but its ${quote(name)} is ${text}; check its Id and the BitOrder`,
        );
    }
  }
  return mapping;
}

/** The mapping for a task. Throws if the file does not say for certain which text belongs to which of its bits. */
export function mappingFor(file: MappingFile, task: AlarmTask): Mapping {
  if (!('byTrigger' in file)) return checkAddresses(file, task);
  const { name, byTrigger } = file;
  const whole = 'or enter the list as the File of the node, which then makes a task for each trigger tag';
  const [only] = byTrigger.size === 1 ? byTrigger.values() : [];
  const mapping = only ?? byTrigger.get(task.name);
  if (!mapping)
    refuse(
      `${name} has the trigger tags ${listSome([...byTrigger.keys()].map(quote), ', ', 5)}; name the task after one of them, ${whole}`,
    );
  if (!task.orderStated)
    refuse(`${name} counts bits within its trigger tag; set the task's BitOrder (Word for a Word or Int), ${whole}`);
  return mapping;
}
