"""From a source to bytes, and on to a table. The format is known by the content, not by the name."""

import re
from dataclasses import replace
from pathlib import Path

from data.errors import InputError
from data.io.files import ZIP_MARK, check_size, decode, matching_files, read_bytes, unpack
from data.project import SeriesFile
from data.series.cells import Table, join_tables
from data.series.formats.binary import PARQUET_MARK, XLS_MARK, parquet_table, sheet_text
from data.series.formats.delimited import delimited_table
from data.series.formats.nested import json_table
from data.series.formats.wide import stack_hours
from data.series.held import Contents, Held
from data.series.last_line import without_cut_value
from data.series.providers import recognise
from data.series.remote import fetch

__all__ = ["Table", "parse_contents", "parse_table"]


def read_contents(source: SeriesFile) -> Contents:
    """One file, all that a pattern matches, or a remote source's answer."""
    if isinstance(source, Held):
        return source.contents
    if source.is_remote:
        return ((source.path, fetch(source)),)
    paths = matching_files(source.path)
    check_size(source.path, sum(path.stat().st_size for path in paths if path.is_file()))
    return tuple((path, read_bytes(path)) for path in paths)


def parse_contents(contents: Contents, source: SeriesFile) -> Table:
    return join_tables([parse_table(content, path, source) for path, content in contents], source.path)


def parse_table(content: bytes, path: Path, source: SeriesFile | None = None) -> Table:
    """`source` holds the keys that say how the file was saved."""
    source = source or SeriesFile.model_construct(path=path)
    packed, content, text = content, unpack(content, path), None
    if content.startswith(PARQUET_MARK):
        table = parquet_table(content, path)
    elif content.startswith((ZIP_MARK, XLS_MARK)):
        table = _from_text(sheet_text(content, path, source.sheet), path)
        table = replace(table, row_word="row", usual_decimal=".")
    else:
        table = _from_text(text := decode(content, path, source.encoding), path)
    if table.cells.empty:
        raise InputError(f"{path}: there are no rows below the header; add one for each step")
    table = replace(table, decimal=source.decimal, missing=source.missing)
    if text and content is packed:  # an archive's checksum shows that it is whole
        table = without_cut_value(table, text)
    return stack_hours(table)


def _from_text(text: str, path: Path) -> Table:
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty; give a header, then a row for each step")
    if '="' in text:  # portals write ="…" to keep Excel from changing a cell
        text = re.sub(r'(?m)(?:^|(?<=[,;\t]))(?:"=""([^"\n]*)"""|="([^"\n]*)")', r'"\1\2"', text)
    export = recognise(text, path)
    if export and export.cells is not None:
        return Table(path, export.cells, export=export)
    is_json = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', text)
    table = json_table(text, path) if is_json else delimited_table(text, path)
    if export is None:
        return table
    return replace(table, export=replace(export, timezone=export.timezone or table.export.timezone))
