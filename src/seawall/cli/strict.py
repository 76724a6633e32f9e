"""The flag `--strict`, which every command that takes a network gets from here."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Strict = Annotated[
    bool, typer.Option("--strict", help="Refuse input in which data is skipped or units disagree.")
]


def with_strict(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with the flag, if it has a parameter `network`."""
    signature = inspect.signature(command)
    if "network" not in signature.parameters:
        return command

    @functools.wraps(command)
    def flagged(*, strict: bool = False, **arguments: Any) -> Any:
        from seawall.api.inputs import strict_reading

        with strict_reading(strict):
            return command(**arguments)

    flag = inspect.Parameter("strict", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Strict)
    vars(flagged)["__signature__"] = signature.replace(parameters=[*signature.parameters.values(), flag])
    flagged.__annotations__ = command.__annotations__ | {"strict": Strict}
    return flagged
