"""redis-py, with its default settings, against the server on the port given as the argument."""

import sys

import redis

client = redis.Redis(host="127.0.0.1", port=int(sys.argv[1]))
big = bytes(range(256)) * 4096

assert client.ping()
assert client.set("big", big, ex=1000)
assert client.mget("big", "absent") == [big, None]
assert 0 < client.ttl("big") <= 1000
assert client.incrbyfloat("price", 1.5) == 1.5
assert sorted(client.scan_iter()) == [b"big", b"price"]
assert client.config_get("hz") == {"hz": "10"}
assert client.info()["redis_version"] == "7.0.15"
assert client.client_info()["id"] == client.client_id()

# By default a pipeline is also a transaction.
pipeline = client.pipeline()
for _ in range(1000):
    pipeline.incr("n")
assert pipeline.execute() == list(range(1, 1001))

try:
    client.incr("big")
    sys.exit("INCR of a text succeeded")
except redis.ResponseError as error:
    assert "not an integer" in str(error)

assert client.zadd("scores", {"a": 0.1}) == 1
assert client.zscore("scores", "a") == 0.1
assert client.blpop(["absent"], 0.01) is None

# A lock is released by a script.
with client.lock("lock", timeout=100):
    assert client.exists("lock")
assert not client.exists("lock")

subscriber = client.pubsub()
subscriber.subscribe("news")
assert subscriber.get_message(timeout=10)["type"] == "subscribe"
assert client.publish("news", "hi") == 1
assert subscriber.get_message(timeout=10)["data"] == b"hi"

client.set("finished", "yes")
