export { SimulatedPlc as SimulatedHttpDevice } from './s7-plc';
