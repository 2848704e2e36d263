"""Put secrets in a request, and take them out of whatever comes back."""

import json
import os
import re
from base64 import b64encode
from collections.abc import Callable
from urllib.parse import parse_qsl, quote, quote_plus, unquote

from data.errors import InputError
from data.project.remote import SECRET

LEAST_LENGTH_IN_DATA = 8
"""A shorter value, or one without a letter, may be in the measurements by chance, and is left there."""


class Secrets:
    """The values that one request uses. They are looked up when it is made, and kept nowhere else."""

    def __init__(self, read_block: Callable[[str], str] | None = None) -> None:
        self._read_block = read_block
        self._values: set[str] = set()

    def fill(self, text: str) -> str:
        return SECRET.sub(self._look_up, text)

    def fill_address(self, address: str) -> str:
        """A value is percent-encoded, unless it starts the address and so is an address itself."""

        def part(name: re.Match[str]) -> str:
            value = self._look_up(name)
            if name.start() > 0:
                return quote(value, safe="")
            parameters = parse_qsl(value.partition("?")[2])
            self._values.update(text for _, text in parameters if _is_distinct(text))
            return value

        filled = SECRET.sub(part, address)
        if login := re.match(r"[\w+]+://([^/:@]*:([^/]+))@", filled):
            self._values |= {unquote(login[2]), b64encode(unquote(login[1]).encode()).decode()}
        return filled

    def hide(self, message: str) -> str:
        for value in self._spellings():
            message = message.replace(value, "***")
        return message

    def hide_in(self, content: bytes) -> bytes:
        """Some services repeat the request in their answer, which the run store keeps."""
        for value in filter(_is_distinct, self._spellings()):
            content = content.replace(value.encode(), b"*" * len(value.encode()))
        return content

    def are_in(self, text: str) -> bool:
        return any(value in text for value in filter(_is_distinct, self._spellings()))

    def _spellings(self) -> list[str]:
        spelt = {
            text
            for value in self._values
            for text in (value, quote(value, safe=""), quote_plus(value), json.dumps(value)[1:-1])
        }
        return sorted(spelt, key=len, reverse=True)

    def _look_up(self, name: re.Match[str]) -> str:
        if variable := name["variable"]:
            value = os.environ.get(variable, "")
        elif self._read_block:
            value = self._read_block(name["block"])
        else:
            raise InputError(f"this command cannot read {name[0]}; use an environment variable")
        if not (value := value.strip()):  # a value read from a file often ends in a line break
            what = f"the environment variable {variable}" if variable else f'the block "{name["block"]}"'
            raise InputError(f"{what} is not set, or is empty; set it where Sunweir runs")
        if not value.isprintable():
            raise InputError(f"{name[0]} holds a line break or a control character; set it again")
        self._values.add(value)
        return value


def _is_distinct(value: str) -> bool:
    return len(value) >= LEAST_LENGTH_IN_DATA and any(map(str.isalpha, value))
