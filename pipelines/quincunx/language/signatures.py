"""Match the arguments of a call with a function's parameters."""

import inspect
from functools import cache
from inspect import Parameter, Signature

from quincunx.errors import InputError, suggest
from quincunx.language.tree import Call, Syntax

# Parameters that the language fills in.
RANDOM_PARAMETERS = ("stream", "rng")


@cache
def written_signature(signature: Signature) -> Signature:
    """The parameters that the user writes, without annotations."""
    kept = [p for p in signature.parameters.values() if p.name not in RANDOM_PARAMETERS]
    return Signature([parameter.replace(annotation=Parameter.empty) for parameter in kept])


def signature_of(text: str) -> Signature:
    """A signature from names, each optionally with a whole-number default: "x, k=1"."""
    pairs = (part.strip().partition("=") for part in text.split(","))
    return Signature(
        [
            Parameter(
                name, Parameter.POSITIONAL_OR_KEYWORD, default=int(v) if v else Parameter.empty
            )
            for name, _, v in pairs
        ]
    )


def check_arguments(name: str, signature: Signature, call: Call) -> inspect.BoundArguments:
    """The syntax of each argument, by parameter."""
    keywords: dict[str, Syntax] = dict(call.keywords)
    try:
        return signature.bind(*call.arguments, **keywords)
    except TypeError as error:
        problem = f"{str(error).capitalize()}."
        takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for keyword in keywords:
            if keyword not in signature.parameters and not takes_any:
                problem = (
                    f'There is no argument "{keyword}".{suggest(keyword, signature.parameters)}'
                )
        raise InputError(
            f"{problem} It is called as {name}{written_signature(signature)}."
        ) from None
