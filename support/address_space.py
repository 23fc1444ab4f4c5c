"""Working under `ulimit -v`, which caps address space whether or not it is used."""

import os
import resource

import platformdirs

_ROOMY = 16 << 30  # by default WebAssembly reserves 4 GiB for each memory, used or not


def address_space_cap() -> int | None:
    """In bytes."""
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if cap == resource.RLIM_INFINITY else cap


def cap_note() -> str:
    """For the end of a message on a failure that the cap may have caused."""
    cap = address_space_cap()
    return f"; `ulimit -v` caps the address space at {cap >> 20:,} MiB: raise it" if cap else ""


def wasm_prelude() -> str:
    """Python code to run before a tool that is built as WebAssembly."""
    if (address_space_cap() or _ROOMY) >= _ROOMY:
        return ""
    return f"import {__name__} as space; space.reserve_little(); "


def reserve_little() -> None:
    """Make this process's WebAssembly check its bounds, in place of reserving guard space."""
    import wasmtime

    class Frugal(wasmtime.Config):
        def __init__(self) -> None:
            super().__init__()
            self.memory_reservation = 0
            self.memory_reservation_for_growth = 64 << 20
            self.memory_guard_size = 64 << 10

    wasmtime.Config = Frugal  # type: ignore[misc]
    # Code compiled this way must not replace the usual code, which other runs may have mapped.
    usual = os.environ.get("YOWASP_CACHE_DIR") or platformdirs.user_cache_dir("YoWASP")
    os.environ["YOWASP_CACHE_DIR"] = f"{usual}/bounds-checked"


def frugal_environment() -> dict[str, str]:
    """Every thread costs a stack and, by default, 64 MiB of address space for its own heap."""
    return {"MALLOC_ARENA_MAX": "1", "RAYON_NUM_THREADS": "2"} if wasm_prelude() else {}
