import { binaries } from "./binaries.ts";

const PAGE_BYTES = 65_536;
const MAX_BYTES = 65_536 * PAGE_BYTES;
/** Bytes kept readable after the last allocation, so that a vector load may run past the end of an array. */
const SLACK_BYTES = 64;
/** V8 may answer each growth of a large memory with a full collection, so it grows by up to this much more than is asked. */
const MOST_SPARE_BYTES = 64 << 20;

const modules = new Map<string, WebAssembly.Module>();

function compiled(name: string): WebAssembly.Module {
  let module = modules.get(name);
  if (!module) {
    module = new WebAssembly.Module(Buffer.from(binaries[name], "base64"));
    modules.set(name, module);
  }
  return module;
}

/**
 * An arena is one instance of a WebAssembly kernel module together with its memory. Memory is allocated and freed like
 * a stack, and arrays are passed to the kernels as addresses in it. Growing the memory invalidates earlier typed-array
 * views, so keep addresses, and take views only after the last `allocate`.
 */
export class Arena<Kernels> {
  readonly kernels: Kernels;
  readonly #memory = new WebAssembly.Memory({ initial: 2 });
  /** The first page is the module's own static data. */
  #top = PAGE_BYTES;
  /** Nothing from here on has been allocated yet, so it is still zero and takes no real memory. */
  #untouched = PAGE_BYTES;

  constructor(module: string) {
    this.kernels = new WebAssembly.Instance(compiled(module), { env: { memory: this.#memory } }).exports as Kernels;
  }

  /** The address of `bytes` zeroed bytes, aligned to a cache line. */
  allocate(bytes: number): number {
    const address = this.#top;
    const end = address + Math.ceil(bytes / 64) * 64;
    const held = this.#memory.buffer.byteLength;
    if (end + SLACK_BYTES > MAX_BYTES) throw new RangeError("This window's rows need more than 4 GB in one fit.");
    if (end + SLACK_BYTES > held) {
      const wanted = Math.min(MAX_BYTES, end + Math.min(end, MOST_SPARE_BYTES));
      this.#memory.grow(Math.ceil((wanted - held) / PAGE_BYTES));
    }
    new Uint8Array(this.#memory.buffer).fill(0, address, Math.min(end, this.#untouched + SLACK_BYTES));
    this.#top = end;
    this.#untouched = Math.max(this.#untouched, end);
    return address;
  }

  /** Copies an array in and returns its address. */
  copy(values: ArrayBufferView): number {
    const address = this.allocate(values.byteLength);
    this.u8(address, values.byteLength).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return address;
  }

  /** Runs synchronous `work` and then frees whatever it allocated. */
  scope<T>(work: () => T): T {
    const top = this.#top;
    try {
      return work();
    } finally {
      this.#top = top;
    }
  }

  u8(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#memory.buffer, address, length);
  }

  i16(address: number, length: number): Int16Array {
    return new Int16Array(this.#memory.buffer, address, length);
  }

  i32(address: number, length: number): Int32Array {
    return new Int32Array(this.#memory.buffer, address, length);
  }

  f32(address: number, length: number): Float32Array {
    return new Float32Array(this.#memory.buffer, address, length);
  }

  f64(address: number, length: number): Float64Array {
    return new Float64Array(this.#memory.buffer, address, length);
  }
}
