"""A YAML or JSON document as plain lists and dicts, within limits.

The formats also take from here what goes with that: what an unquoted word means, an entry's line, and decimal commas.
"""

import json
from collections.abc import Callable
from typing import Any

from agentnet.formats.text.commas import decimal_commas
from agentnet.formats.text.scalars import word_or_number
from agentnet.formats.text.yaml_lines import entries_of, line_of, lines_of
from agentnet.formats.text.yaml_reading import parse_yaml
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief

__all__ = ["decimal_commas", "entries_of", "line_of", "lines_of", "parse_document", "word_or_number"]


def parse_document(text: str, *, is_json: bool = False, scalar: Callable[[str], Any] = word_or_number) -> Any:
    """The document's value, or None if it is empty. `scalar` says what an unquoted value means in YAML.

    Text that starts with a brace is tried as JSON first, which is far quicker to read.
    """
    if not text.strip():
        return None
    if is_json or text.lstrip().startswith("{"):
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            if is_json:
                raise InputError(f"not valid JSON at column {error.colno}: {error.msg}", line=error.lineno) from None
        except RecursionError:
            raise LimitError(f"the file is nested more than {limits.NESTING} deep") from None
        except InputError:
            parse_yaml(text, scalar)  # JSON is YAML, and that parser knows the line
            raise
        except ValueError:
            raise LimitError("a number has too many digits") from None
    return parse_yaml(text, scalar)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object as a dict. Raises `InputError` at the first key that it repeats."""
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {brief(key)} is repeated")
            seen.add(key)
    return mapping
