"""Tables on the terminal."""

from collections.abc import Collection

from rich import box
from rich.console import Console
from rich.table import Table


def plain_table(*headings: str, unbroken: Collection[str] = ()) -> Table:
    """An empty table, whose `unbroken` columns never wrap."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading, overflow="fold", no_wrap=heading in unbroken)
    return table


def show(table: Table) -> None:
    """Print a table, with users' text as text."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    console.print(table)
