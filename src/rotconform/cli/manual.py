"""The command `manual`."""

import sys

import click

from ..basics.files import send
from ..basics.manual import pages, passage


@click.command()
@click.argument("reference", metavar="[PAGE[#SECTION]]", required=False)
def manual(reference: str | None) -> None:
    """Show a page or a section of the manual, or list its pages."""
    if reference is None:
        titles = {name: text.partition("\n")[0].removeprefix("# ") for name, text in pages().items()}
        width = max(map(len, titles))
        send("-", "".join(f"{name:{width}}  {title}\n" for name, title in titles.items()))
    elif sys.stdout.isatty():
        from rich.console import Console
        from rich.markdown import Markdown

        # A link is written out, since it is what this command takes.
        Console().print(Markdown(passage(reference), hyperlinks=False))
    else:
        send("-", passage(reference))
