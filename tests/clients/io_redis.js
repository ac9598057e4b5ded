// ioredis, with its default settings, against the server on the port given as the argument.

const assert = require("node:assert/strict");
const Redis = require("ioredis");

async function main() {
  const client = new Redis(Number(process.argv[2]), "127.0.0.1");
  client.on("error", assert.ifError);
  const big = Buffer.alloc(1_000_000, "\r\n\0");

  assert.equal(await client.ping(), "PONG");
  assert.equal(await client.set("big", big, "EX", 1000), "OK");
  assert.deepEqual(await client.mgetBuffer("big", "absent"), [big, null]);
  assert.deepEqual(await client.scan(0), ["0", ["big"]]);
  await assert.rejects(client.incr("big"), /not an integer/);

  const numbers = Array.from({ length: 1000 }, (_, index) => index + 1);
  const replies = await client.pipeline(numbers.map(() => ["incr", "n"])).exec();
  assert.deepEqual(replies, numbers.map((number) => [null, number]));

  await client.set("finished", "yes");
  await client.quit();
}

main();
