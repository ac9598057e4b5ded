// node-redis, with its default settings, against the server on the port given as the argument.

const assert = require("node:assert/strict");
const { createClient } = require("redis");

async function main() {
  const client = await createClient({ url: `redis://127.0.0.1:${process.argv[2]}` }).connect();
  const big = "é".repeat(500_000);

  assert.equal(await client.ping(), "PONG");
  assert.equal(await client.set("big", big), "OK");
  assert.deepEqual(await client.mGet(["big", "absent"]), [big, null]);
  assert.deepEqual((await client.scan("0")).keys, ["big"]);
  assert.equal((await client.configGet("hz")).hz, "10");
  assert.equal((await client.clientInfo()).id, await client.clientId());
  await assert.rejects(client.incr("big"), /not an integer/);

  const numbers = Array.from({ length: 1000 }, (_, index) => index + 1);
  assert.deepEqual(await Promise.all(numbers.map(() => client.incr("n"))), numbers);

  assert.deepEqual(await client.multi().hSet("h", "a", "1").hGet("h", "a").exec(), [1, "1"]);
  assert.equal(await client.eval("return ARGV[1]", { arguments: ["hi"] }), "hi");

  await client.set("finished", "yes");
  await client.close();
}

main();
