"""Files with several sheets: xlsx, xls, xlsb and ods workbooks, and archives of CSV files.

No one library tells all that matters. Calamine reads every format, but gives an error or an unsaved formula as an
empty cell. So `xlsx` takes its values from openpyxl, and `xls` and `ods` look for the errors themselves.
"""

import io
import logging
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from agentnet.formats.text.workbooks.worksheet import Worksheet
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError

log = logging.getLogger("agentnet")

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def worksheets_in(data: bytes) -> dict[str, Worksheet]:
    """The sheets that are not empty, by their names."""
    with _as_input_error():
        sheets = _read(data)
    return {name: sheet for name, sheet in sheets.items() if not sheet.is_empty}


def _read(data: bytes) -> dict[str, Worksheet]:
    # The readers are imported late, since a CSV file needs none of their libraries.
    from agentnet.formats.text.workbooks import calamine, ods, xls, xlsx

    if data.startswith(_OLD_EXCEL):
        return xls.read(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > 4 * limits.FILE_BYTES:
        raise LimitError("the workbook unpacks to more than 1 GiB")
    names = archive.namelist()
    if "xl/workbook.bin" in names:
        log.warning("in an xlsb file, a cell that shows an error reads as empty; if it has any, save it as xlsx")
        return calamine.read(data)
    if "[Content_Types].xml" in names:
        return xlsx.read(data)
    if "content.xml" in names:
        return ods.read(data)
    return _text_files_in(archive)


def _text_files_in(archive: zipfile.ZipFile) -> dict[str, Worksheet]:
    names = [name for name in archive.namelist() if name.lower().endswith(_TEXT_SUFFIXES)]
    names = [name for name in names if not name.startswith("__MACOSX/")]
    if not names:
        raise InputError("this archive holds no CSV file; unpack it")
    return {name: Worksheet([], text=archive.read(name)) for name in names}


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries raise whatever their parsers do, and a panic in Rust is no Exception
        cause = "it has a password; save it without" if "Password" in type(error).__name__ else type(error).__name__
        raise InputError(f"cannot read this as an xlsx, xls or ods workbook, or a zipped CSV ({cause})") from None
