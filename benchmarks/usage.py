"""Runs a command, and writes its CPU time and its peak memory in MiB to usage.json."""

import os
import sys

_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
with open("usage.json", "w") as file:  # noqa: PTH123 - pathlib would add to the memory that the command starts with
    file.write(f'{{"total": {usage.ru_utime + usage.ru_stime}, "memory": {usage.ru_maxrss / 1024}}}')
sys.exit(os.waitstatus_to_exitcode(status))
