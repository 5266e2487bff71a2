export { SimulatedPlc as SimulatedDrive } from './s7-plc';
