export { SimulatedPlc as SimulatedOpcUaServer } from './s7-plc';
