// All that a running schematic needs. Import this with `import()`: its libraries are large.
export { loadDrawing } from './load';
export { previewDrawing } from './preview';
export { Schematic } from './schematic';
export { ScriptRunner } from './script/runner';
export { Site } from './server/site';
export { storePiece } from './upload';
