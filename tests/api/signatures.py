"""Compares the types of a crate's public functions, fields, constants and aliases in two of rustdoc's JSON files.

Prints how many it has compared. Each that has gone or changed is an error.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any


class Crate:
    def __init__(self, path: str) -> None:
        document = json.loads(Path(path).read_text())
        self.items: dict[str, Json] = document["index"]
        self.paths: dict[str, Json] = document["paths"]
        self.signatures = dict(self.members(self.items[str(document["root"])], ""))

    def plain(self, value: Json) -> Json:
        """Without what differs between two builds: ids, and the path by which the source happens to name a type."""
        if isinstance(value, list):
            return [self.plain(part) for part in value]
        if not isinstance(value, dict):
            return value
        parts = {key: self.plain(part) for key, part in value.items() if key != "id"}
        if "id" in value and "path" in value:
            parts["path"] = self.paths.get(str(value["id"]), {"path": value["path"].split("::")})["path"][-1]
        return parts

    def members(self, owner: Json, prefix: str) -> Iterator[tuple[str, Json]]:
        """The signatures inside a module, a type, a variant or a trait."""
        [(kind, inner)] = owner["inner"].items()
        for index, item in enumerate(self.children(inner)):
            # A variant, its fields and a trait's items are as public as their owner.
            if item["visibility"] == "public" or kind in ("enum", "variant", "trait"):
                yield from self.signatures_of(item, prefix, item["name"] or str(index))

    def children(self, inner: Json) -> list[Json]:
        ids = list(inner.get("items", []) + inner.get("variants", []))
        if isinstance(inner.get("kind"), dict):
            [fields] = inner["kind"].values()
            ids += fields["fields"] if isinstance(fields, dict) else fields
        for block in (self.items[str(it)]["inner"]["impl"] for it in inner.get("impls", [])):
            if block["trait"] is None:
                ids += block["items"]
        return [self.items[str(it)] for it in ids if str(it) in self.items]

    def signatures_of(self, item: Json, prefix: str, name: str) -> Iterator[tuple[str, Json]]:
        [(kind, inner)] = item["inner"].items()
        if kind == "use":
            target = self.items.get(str(inner["id"]))
            if target is None:
                yield f"re-export {prefix}{inner['name']}", None
            elif inner["is_glob"]:
                yield from self.members(target, prefix)
            else:
                yield from self.signatures_of(target, prefix, inner["name"])
        elif kind == "function":
            inputs = [parameter_type for _, parameter_type in inner["sig"]["inputs"]]
            yield f"fn {prefix}{name}", self.plain([inputs, inner["sig"]["output"], inner["generics"]])
        elif kind == "struct_field":
            yield f"field {prefix}{name}", self.plain(inner)
        elif kind in ("constant", "static", "assoc_const", "type_alias"):
            yield f"{kind} {prefix}{name}", self.plain(inner["type"])
        elif kind in ("module", "struct", "enum", "variant", "trait"):
            yield from self.members(item, f"{prefix}{name}::")


def main() -> int:
    old, new = (Crate(path).signatures for path in sys.argv[1:])
    broken = [name for name in old if name not in new or new[name] != old[name]]
    for name in broken:
        print(f"{name} has {'another type' if name in new else 'gone'}", file=sys.stderr)
    print(f"{len(old)} signatures")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
