// Microsoft's test client drives `cgvm dap`, which must be on the PATH.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { DebugClient } from "@vscode/debugadapter-testsupport";

const program = fileURLToPath(new URL("../../../examples/two-sided.cg", import.meta.url));
const lines = readFileSync(program, "utf8").split("\n");
const line = lines.findIndex((text) => text.includes("return shade(surface, side *")) + 1;

test("a session stops at a breakpoint in a pixel", async (context) => {
  const client = new DebugClient("cgvm", "dap", "cgvm");
  client.defaultTimeout = 60_000;
  await client.start();
  context.after(() => client.stop());

  const scene = { mesh: "ribbon", vertex: "place", fragment: "by_facing", size: "256x256" };
  await client.hitBreakpoint({ program, ...scene, pixel: [170, 150] }, { path: program, line });

  const { scopes } = (await client.scopesRequest({ frameId: 0 })).body;
  const { variables } = (await client.variablesRequest(scopes[0])).body;
  assert.equal(variables.find(({ name }) => name === "side").value, "-1");
  const slope = await client.evaluateRequest({ expression: "fwidth(surface.uv.x) > 0", frameId: 0 });
  assert.equal(slope.body.result, "true");

  const [stack] = await Promise.all([client.assertStoppedLocation("step", {}), client.stepInRequest({ threadId: 1 })]);
  assert.deepEqual(
    stack.body.stackFrames.map(({ name }) => name),
    ["shade", "by_facing"],
  );
  const [exited] = await Promise.all([client.waitForEvent("exited"), client.continueRequest({ threadId: 1 })]);
  assert.equal(exited.body.exitCode, 0);
});
