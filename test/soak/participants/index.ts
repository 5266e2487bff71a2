import type { Entrant } from '../participant';
import { httpCommand, httpProcessor } from './http';
import { modbus } from './modbus';
import { opcua, opcuaAlarms } from './opcua';
import { forward, mirror, opcuaServer } from './outputs';
import { s7 } from './s7';
import { schematic } from './schematic';
import { sigma7 } from './sigma7';
import { ssh } from './ssh';
import { webhook } from './webhook';

/** Each gets a faulty network of its own, and all the checks. */
export const ENTRANTS: Record<string, Entrant> = {
  s7,
  opcua: opcua('None'),
  opcuaEncrypted: opcua('SignAndEncrypt'),
  opcuaAlarms,
  ssh,
  mechatrolink: sigma7('mechatrolink', ['A.410', 'A.710', 'A.C90']),
  memobus: sigma7('memobus', ['A.710']),
  modbusTcp: modbus('tcp'),
  modbusRtu: modbus('rtu-over-tcp'),
  httpCommand,
  httpProcessor,
  webhook,
  schematic,
  forward,
  mirror,
  opcuaServer,
};
