export { SimulatedPlc as SimulatedSwitch } from './s7-plc';
