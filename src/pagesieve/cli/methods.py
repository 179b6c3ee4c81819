"""pagesieve methods"""

import json
from typing import Annotated

import typer

from ..methods import DEFAULT_METHOD, METHODS


def methods(as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list.")] = False) -> None:
    """List the names that --method takes."""
    if as_json:
        rows = [
            {"name": name, "summary": method.summary, "default": name == DEFAULT_METHOD}
            for name, method in METHODS.items()
        ]
        print(json.dumps(rows, indent=2))
        return
    width = max(map(len, METHODS))
    for name, method in METHODS.items():
        print(f"{name:{width}}  {method.summary}")
