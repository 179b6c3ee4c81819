"""Help without Python's type names, with examples, and a hint for a file given without a command."""

import os
import re
from pathlib import PurePath
from typing import Any

from typer.core import TyperCommand, TyperGroup

from ..errors import UsageError
from ..reading.folders import has_input_ending
from .console import quoted

EXAMPLES = {
    "segment": ["scan.pdf", "scans -o out --format crops,json"],
    "compress": ["scan.pdf", "scan.pdf -o mail.pdf --max-size 300kB", '"page*.tif" -o book.pdf'],
    "report": ["out", "small --limit 500"],
    "methods": ["--json"],
    "evaluate": ["labelled --method learned,multiscale"],
    "train": ["labelled -o mine.onnx --start-from default"],
    "generate": ["-o labelled --count 20"],
}
_TYPE_NAME = re.compile(r"<(.+)>")
_RANGE = re.compile(r"(; )?(\d+<=)?x[<>]=?[\d.]+")


class Command(TyperCommand):
    """A command whose help is written for people."""

    def collect_usage_pieces(self, context: Any) -> list[str]:
        arguments = (each for each in self.params if each.param_type_name == "argument")
        return ["[OPTIONS]", *(each.metavar or str(each.name).upper() for each in arguments)]

    def format_options(self, context: Any, formatter: Any) -> None:
        for kind in "argument", "option":
            rows = []
            for each in self.get_params(context):
                if each.param_type_name == kind and (row := each.get_help_record(context)):
                    name = row[0].split()[0] if kind == "argument" else _TYPE_NAME.sub(_placeholder, row[0])
                    rows.append((name, _RANGE.sub("", row[1]).removesuffix("[]")))
            if rows:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)

    def format_epilog(self, context: Any, formatter: Any) -> None:
        examples = EXAMPLES[str(self.name)]
        with formatter.section("Examples" if len(examples) > 1 else "Example"):
            for example in examples:
                formatter.write(f"  pagesieve {self.name} {example}\n")


def _placeholder(type_name: re.Match[str]) -> str:
    if "|" in type_name[1]:
        return type_name[1]
    return "N" if type_name[1].startswith(("int", "float")) else "TEXT"


class Program(TyperGroup):
    """The command as a whole."""

    def resolve_command(self, context: Any, words: list[str]) -> Any:
        is_input = os.path.lexists(words[0]) or has_input_ending(PurePath(words[0]))
        if words[0] not in self.commands and is_input and not context.resilient_parsing:
            file = quoted(words[0])
            raise UsageError(
                "a command must come first",
                f"to make it small, run: pagesieve compress {file}; "
                f"to find its text and pictures: pagesieve segment {file}",
            )
        return super().resolve_command(context, words)
