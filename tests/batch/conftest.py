from io_commands import run, workspace  # noqa: F401
