"""The `hidm` program as a process of its own."""

import os
import subprocess
import sys

COMMAND = [sys.executable, "-c", "import sys; from hidm.cli.main import main; sys.exit(main())"]


def start(*arguments, env=None, **options):
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    environment = {**os.environ, **{name: str(value) for name, value in (env or {}).items()}}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment, **streams | options)


def run(*arguments, stdin=b"", **options):
    """(exit status, standard output as bytes, standard error), and never a traceback."""
    process = start(*arguments, **options)
    output, errors = process.communicate(stdin)
    assert b"Traceback" not in errors, errors.decode()
    return process.returncode, output, errors.decode()
