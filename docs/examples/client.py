"""Builds a netlist through a running daemon and looks one cell up: client.py CACHE_DIR NETLIST CELL."""

import json
import os
import socket
import sys
from typing import Any


class Daemon:
    def __init__(self, cache_dir: str) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(os.path.join(cache_dir, "run", "socket"))
        self.stream = connection.makefile("rwb")
        self.last_id = 0
        self.call("initialize", capabilities={})

    def call(self, method: str, **params: Any) -> Any:
        self.last_id += 1
        body = json.dumps({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}).encode()
        self.stream.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.stream.flush()
        while "id" not in (message := self.receive()):
            print("{done} of {total}".format(**message["params"]), file=sys.stderr)
        if "error" in message:
            raise RuntimeError(message["error"]["message"])
        return message["result"]

    def receive(self) -> Any:
        length = int(self.stream.readline().removeprefix(b"Content-Length:"))
        self.stream.readline()
        return json.loads(self.stream.read(length))


if __name__ == "__main__":
    cache_dir, netlist, cell = sys.argv[1:]
    daemon = Daemon(cache_dir)
    inputs = {"directory": os.getcwd(), "netlists": [netlist]}
    daemon.call("gearcell/build", **inputs, cells=[cell])
    for variant in daemon.call("gearcell/get", **inputs, cell=cell)["cells"]:
        print(variant["variant"], variant["width_cpp"], variant["wirelength_nm"], variant["status"])
