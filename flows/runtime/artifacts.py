"""Tables that the Prefect UI shows beside a run."""

import re

import pandas as pd
from prefect.artifacts import create_table_artifact

from flows.fingerprint import fingerprint

MARKDOWN = re.compile(
    r"""[*`~<\\|\n] | \][(:] | &\#?\w+; | \b_ | _\b | :// | www\. | @  # anywhere
    | ^\s*([#>] | [-+](\s|$) | -- | \d+[.)](\s|$)) | ^\s{4}  # at the start""",
    re.VERBOSE,
)


def show_table(project_name: str, kind: str, table: pd.DataFrame, description: str) -> None:
    """Attach a table to the running task. Each project and kind keeps its history under one key."""
    rows = [
        {str(column): literal(cell) for column, cell in row.items()}
        for row in table.round(3).to_dict("records")
    ]
    create_table_artifact(rows, key=artifact_key(project_name, kind), description=description)


def literal(cell: object) -> object:
    """Text that Markdown would change, as a code span.

    Prefect's older UI renders cells as Markdown and its newer one as text, where backslashes would show.
    """
    if not (isinstance(cell, str) and MARKDOWN.search(cell)):
        return cell
    fence = "`" * (1 + max(map(len, re.findall("`+", cell)), default=0))
    return f"{fence} {' '.join(cell.split())} {fence}"


def artifact_key(project_name: str, kind: str) -> str:
    """Prefect allows a-z, 0-9 and dashes. A hash tells apart the names that lose letters by that."""
    words = re.findall("[a-z0-9]+", project_name.lower())
    if not words or not project_name.isascii():
        words.append(fingerprint(project_name)[:8])
    return "-".join([*words, kind])
