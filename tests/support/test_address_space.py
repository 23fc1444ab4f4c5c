import subprocess
import sys

import program


def capped(mebibytes, *command):
    shell = ["/bin/sh", "-c", f'ulimit -v {mebibytes << 10}; exec "$@"', "sh"]
    return subprocess.run([*shell, *command], capture_output=True, text=True)


def run_tool_capped(code):
    """As hidm starts a tool. A small module stands for Yosys, which takes a minute to compile."""
    launch = (
        "from hidm.support.processes import *; from hidm.support.tools import python_command\n"
        "with scratch_directory() as folder:\n"
        f"    print(run_job(Job('tool', python_command({code!r}), folder)))"
    )
    return capped(1500, sys.executable, "-c", launch)


def test_webassembly_runs_under_a_cap():
    code = (
        "import wasmtime as w; engine = w.Engine(w.Config()); "
        "w.Instance(w.Store(engine), w.Module(engine, '(module (memory 1))'), []); print('ran')"
    )
    assert run_tool_capped(code).stdout.strip() == "ran"
    assert capped(1500, sys.executable, "-c", code).returncode == 1


def test_a_tool_that_needs_more_names_the_cap():
    errors = run_tool_capped("bytearray(2 << 30)").stderr
    assert "exit status 1; `ulimit -v` caps the address space at 1,500 MiB" in errors


def test_a_cap_too_low_to_start_is_named():
    done = capped(50, *program.COMMAND, "report", "toy")
    assert done.returncode == 2
    assert "caps the address space at 50 MiB" in done.stderr and "Traceback" not in done.stderr


def test_a_library_that_does_not_fit_names_the_cap():
    arguments = "link", "ps64", "--snr", "13", "--codewords", "1", "--workers", "1"
    done = capped(250, *program.COMMAND, *arguments)
    assert done.returncode == 2
    assert "caps the address space at 250 MiB" in done.stderr and "Traceback" not in done.stderr
