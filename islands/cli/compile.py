"""`islands compile`."""

from solvers.errors import InputError


def compile() -> None:
    """Compile the default solvers now, so that no run waits for them.

    It serves a clone, and a processor or Python that the installed wheel was not built for.
    """
    from islands.api.compiling import compile_ahead
    from solvers.native.cache import own_folders, writable_folder

    if writable_folder() is None:
        raise InputError(
            f"{own_folders()[-1]} cannot be written, so compiled code would be lost; "
            "set NUMBA_CACHE_DIR to a folder that can"
        )
    for name in compile_ahead():
        print(f"Ready: {name}", flush=True)
