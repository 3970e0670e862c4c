import { reserve } from '../../core/shared-memory.ts';
import { type Code, encode, type Int, leb, type ValueType, type Variable, variable } from './instructions.ts';

/** Declares a local variable, which starts at zero. */
export type Declare = <T extends ValueType>(type: T) => Variable<T>;

/** Emits a function. Its parameters are integers, and so is its result, the last item if it has one. */
export type Emitter = (declare: Declare, ...parameters: Int[]) => (Code | Int)[];

/** An emitted function, ready to call. */
export type Routine = (...parameters: number[]) => number;

export interface Assembled {
  routines: Routine[];
  /** The module's own memory, which never grows. A routine addresses it in bytes. */
  memory: Float64Array;
  /** The same, to link other routines to. */
  own: WebAssembly.Memory;
}

/** Over fewer samples, copying in and out costs more than a routine saves. */
export const SHORTEST_RUN = 16;

const TYPE_CODES = { i32: 0x7f, v128: 0x7b };
const SECTIONS = { types: 1, functions: 3, imports: 2, exports: 7, bodies: 10 };
const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const MOST_PAGES = 2 ** 16;

function list(items: number[][]): number[] {
  return leb(items.length).concat(...items);
}

function sized(bytes: number[]): number[] {
  return leb(bytes.length).concat(bytes);
}

function encodeFunction(emit: Emitter): { signature: number[]; body: number[] } {
  const parameters = Array.from({ length: emit.length - 1 }, (_, index) => variable('i32', index));
  const locals: ValueType[] = [];
  const items = emit((type) => variable(type, parameters.length + locals.push(type) - 1), ...parameters);
  const results = items.filter(({ type }) => type === 'i32');
  return {
    signature: [0x60, ...[parameters, results].flatMap((values) => list(values.map(() => [TYPE_CODES.i32])))],
    body: sized(encode(items, list(locals.map((type) => [1, TYPE_CODES[type]]))).concat(0x0b)),
  };
}

/** The memories are imports, named by their index: the plain ones, and then the shared ones. */
function encodeModule(emitters: Emitter[], shared: number, own: number): Uint8Array<ArrayBuffer> {
  const functions = emitters.map(encodeFunction);
  const name = (index: number): number[] => sized([...String(index)].map((digit) => digit.charCodeAt(0)));
  const section = (id: number, items: number[][]): number[] => [id].concat(sized(list(items)));
  const limits = Array.from({ length: own + shared }, (_, index) =>
    index < own ? [0, 0] : [3, 0, ...leb(MOST_PAGES)],
  );
  return new Uint8Array(
    PREAMBLE.concat(
      section(
        SECTIONS.types,
        functions.map(({ signature }) => signature),
      ),
      section(
        SECTIONS.imports,
        limits.map((limit, index) => [...name(0), ...name(index), 2, ...limit]),
      ),
      section(
        SECTIONS.functions,
        functions.map((_, index) => leb(index)),
      ),
      section(
        SECTIONS.exports,
        functions.map((_, index) => [...name(index), 0, ...leb(index)]),
      ),
      section(
        SECTIONS.bodies,
        functions.map(({ body }) => body),
      ),
    ),
  );
}

/** Gives routines that work on these memories. */
export type Linker = (...memories: WebAssembly.Memory[]) => Routine[];

let isLazy = false;

/**
 * For a thread with no deadline, before it loads the kernels: each routine is then assembled at its first
 * call. A graph uses few of them, and assembling all takes as long as Node's own start.
 */
export function assembleOnFirstUse(): void {
  isLazy = true;
}

function linkerOf(bytes: Uint8Array<ArrayBuffer>, count: number): Linker {
  const module = new WebAssembly.Module(bytes);
  return (...memories) => {
    const { exports } = new WebAssembly.Instance(module, { 0: Object.fromEntries(memories.entries()) });
    return Array.from({ length: count }, (_, index) => exports[index] as Routine);
  };
}

function lazyLinker(emitters: Emitter[], shared: number, own: number): Linker {
  const linkers: Linker[] = [];
  return (...memories) =>
    emitters.map((emit, index) => {
      let routine: Routine | undefined;
      return (...parameters) => {
        linkers[index] ??= linkerOf(encodeModule([emit], shared, own), 1);
        routine ??= linkers[index](...memories)[0];
        return routine(...parameters);
      };
    });
}

/** For routines that are used together. They are called directly, which is quicker than through a stand-in for each. */
function wholeLinker(emitters: Emitter[], shared: number, own: number): Linker {
  let link: Linker | undefined;
  return (...memories) => {
    link ??= linkerOf(encodeModule(emitters, shared, own), emitters.length);
    return link(...memories);
  };
}

/** The least function that needs SIMD. */
const emitProbe: Emitter = (declare) => [declare('v128').set(declare('v128'))];

/**
 * Compiles routines for `own` plain memories and `shared` shared ones. Returns undefined where WebAssembly,
 * its SIMD or its several memories are missing.
 */
export function compileRoutines(
  emitters: Emitter[],
  shared = 0,
  own = 1,
  { areUsedTogether = false } = {},
): Linker | undefined {
  if (typeof WebAssembly === 'undefined') return undefined;
  const bytes = encodeModule(isLazy ? [emitProbe] : emitters, shared, own);
  if (!WebAssembly.validate(bytes)) return undefined;
  if (!isLazy) return linkerOf(bytes, emitters.length);
  return (areUsedTogether ? wholeLinker : lazyLinker)(emitters, shared, own);
}

/**
 * Builds a module with room for `length` numbers. Returns undefined where WebAssembly or its SIMD is
 * missing, or the process may not reserve the address space; the caller then runs its plain code.
 */
export function assemble(emitters: Emitter[], length: number): Assembled | undefined {
  const link = compileRoutines(emitters);
  const own = link && reserve(8 * length, false);
  return own && { routines: link(own), memory: new Float64Array(own.buffer), own };
}
