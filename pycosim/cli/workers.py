"""The options of the commands that run many cases."""

from typing import Any

import click

_OPTIONS = (
    click.option(
        "--workers",
        type=int,
        metavar="N",
        help="Worker processes. By default, one for each core.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://HOST:8786."),
    click.option("--timeout", metavar="TIME", help="Give up on one run after this much wall-clock time."),
)


def worker_options(command: Any) -> Any:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
