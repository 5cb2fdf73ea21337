"""Runs a Tcl script in OpenROAD's Python module, with the options that `gearcell block` gives the command."""

import argparse
import importlib
import os


def main() -> None:
    parser = argparse.ArgumentParser()
    for flag in ("-no_init", "-no_splash", "-exit"):
        parser.add_argument(flag, action="store_true")
    parser.add_argument("-threads", type=int, default=1)
    parser.add_argument("script")
    arguments = parser.parse_args()

    openroad = importlib.import_module("openroad")
    technology = openroad.Tech()
    design = openroad.Design(technology)
    os.environ["SCRIPT"] = arguments.script
    failed = design.evalTclString(
        f"set_thread_count {arguments.threads}\n"
        "set failed [catch {source $::env(SCRIPT)} message]\n"
        'if {$failed} {puts "Error: $message"}\n'
        "flush stdout\n"
        "set failed"
    )
    # The module's own shutdown can crash.
    os._exit(0 if failed == "0" else 1)


if __name__ == "__main__":
    main()
