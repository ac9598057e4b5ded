"""redis-py's Sentinel client, given a sentinel's port. The master fails once `started` is set."""

import sys
import time

import redis

sentinel = redis.Sentinel([("127.0.0.1", int(sys.argv[1]))])
master, replica = sentinel.master_for("m"), sentinel.slave_for("m")
first = sentinel.discover_master("m")
assert len(sentinel.discover_slaves("m")) == 2
assert replica.get("before") == b"1"
master.set("started", "yes")


def until(condition):
    while True:
        try:
            if condition():
                return
        except redis.ConnectionError:
            pass
        time.sleep(0.02)


# The same two objects find the new master, and its replica.
until(lambda: master.config_get("port")["port"] != str(first[1]))
until(lambda: master.set("finished", "yes"))
until(lambda: replica.get("finished") == b"yes")
assert sentinel.discover_master("m") != first
