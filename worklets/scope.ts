// The globals of an AudioWorklet's thread, for which Node has no types.

interface WorkletScope {
  AudioWorkletProcessor: new () => { readonly port: MessagePort };
  registerProcessor(name: string, processor: new (options: never) => object): void;
  sampleRate: number;
}

export const {
  AudioWorkletProcessor,
  registerProcessor,
  sampleRate: contextRate,
} = globalThis as unknown as WorkletScope;

/** The input of a node that has none. */
export const NO_CHANNELS: Float32Array[] = [];
