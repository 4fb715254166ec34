import { expect, it } from "vitest";
import { Arena } from "../../lib/kernels/arena.ts";

it("gives zeroed memory, whether it was used before, is new, or is some of each", () => {
  const arena = new Arena("ranks");
  const kept = arena.copy(Uint8Array.of(1, 2, 3));
  for (const bytes of [100, 50, 300_000, 400_000, 5_000_000]) {
    arena.scope(() => {
      const address = arena.allocate(bytes);
      expect(arena.u8(address, bytes).includes(255)).toBe(false);
      // A vector may be stored a little past the end.
      arena.u8(address, bytes + 64).fill(255);
    });
  }
  expect([...arena.u8(kept, 3)]).toEqual([1, 2, 3]);
});
