"""This module reads the sheets of a workbook, hidden ones too, with the values that were last computed.

python-calamine reads all three kinds, but gives a blank for an error such as #REF! and for a formula that was never
computed. A relation would be lost unseen, so each kind has a reader that tells these from an empty cell.
"""

import io
import warnings
import zipfile

from taktline.formats.tables.sheets import Sheet, refuse_if_unpacks_far
from taktline.problems.errors import InputError

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""An .xls file begins with these bytes, and so does an .xlsx file that has a password."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def from_workbook(data: bytes) -> list[Sheet]:
    """Return the sheets of an .xlsx, .xls or .ods file, whose kind is told from its content."""
    from taktline.formats.tables.ods import read_ods
    from taktline.formats.tables.xls import read_xls
    from taktline.formats.tables.xlsx import read_xlsx

    try:
        if data.startswith(_COMPOUND_FILE):
            return read_xls(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            refuse_if_unpacks_far(archive)
            return read_ods(archive) if "content.xml" in archive.namelist() else read_xlsx(data, archive)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise anything, from the zip, the XML or the library.
        raise InputError(
            f"this is not a readable workbook ({type(error).__name__}); "
            "save it again as .xlsx or CSV, without a password"
        ) from None
