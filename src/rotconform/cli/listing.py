"""The command `listing`."""

from typing import Any

import click

from ..basics.errors import GradingError
from ..basics.files import send
from ..forms.conventions import Setup, with_role
from ..listings.listing import listing as source
from ..operations.fixes import LANGUAGES, LISTED_CONVENTIONS, nearest_listed, refusal
from ..operations.recipes import RECIPES
from ..operations.registry import OPERATIONS, usual_setup
from ..options.options import Options, parse_options
from . import shared

# These are taken only so that they can be refused by name.
_REFUSED = tuple(name for name in with_role("form", "detail") if name not in LISTED_CONVENTIONS)
_USUAL_DIM = 3


@click.command()
@click.argument("op")
@click.option("--language", type=click.Choice(LANGUAGES), default=LANGUAGES[0], help="Default: numpy.")
@click.option("--dim", type=int, default=_USUAL_DIM, metavar="2|3|4", help="Default: 3.")
@click.option("--dtype", default="float64", metavar="float64|float32", help="For C and Rust. Default: float64.")
@shared.flags(LISTED_CONVENTIONS)
@shared.flags(_REFUSED, hidden=True)
@click.option("--program", is_flag=True, help="Add the loop that `grade --command` expects.")
def listing(language: str, program: bool, **values: Any) -> None:
    """Print rotation code to copy, which is right at every special case.

    It needs only its language's own mathematics, or that one array library. By default values are matrices.
    `rotconform manual listings` tells of each OP and its forms.
    """
    if values["op"] not in RECIPES:
        raise GradingError(f"{values['op']!r} has no listing. These have one: {', '.join(RECIPES)}.")
    send("-", source(_listed_setup(parse_options(values)), language, program=program))


def _listed_setup(options: Options) -> Setup:
    """Raises GradingError, which names the cause, unless there is a listing of just these options."""
    (name,) = options.op
    (dim,) = options.dim
    (dtype,) = options.dtype
    pins = {key: value for key, value in options.chosen().items() if key in (*LISTED_CONVENTIONS, *_REFUSED) and value}
    setup = usual_setup(name, dim, dtype, **pins)
    for key, value in pins.items():
        flag = Options(**{key: value}).flags()
        if key in _REFUSED or key not in (*OPERATIONS[name].uses, *OPERATIONS[name].details(setup)):
            raise GradingError(f"No listing of {name} has {flag}.")
    if reason := refusal(setup):
        raise GradingError(f"{reason}.")
    nearest = nearest_listed(setup)
    assert nearest
    if nearest.differences:
        raise GradingError(f"No listing of {name} has {', '.join(nearest.differences)}.")
    return nearest.setup
