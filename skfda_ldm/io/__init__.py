"""Tables, arrays and files to and from scikit-fda's ``FDataGrid``.

Reading has four stages, and none imports a later one: ``_formats`` (bytes to a table or arrays),
``_cells`` (text to numbers and times), ``_layout`` (which is the individual, the time and the
component) and ``_grid`` (cycles, alignment, repeats and gaps).
"""

from ._cells import Table, read_times
from ._cells.labels import numbered_labels
from ._either import at_other_times, is_irregular, only_components, times_of
from ._export import CurveTable, ids_of, to_frame, write_csv
from ._formats import load, workbook
from ._formats.encodings import to_utf8
from ._formats.files import read_bytes
from ._formats.header import Rows, table_from_rows
from ._formats.memory import is_bare_array
from ._formats.text import split_text
from ._messages import Option, ReadError, listing, quoted
from ._options import Options, as_list, match_names
from ._read import as_fdatagrid, read_curves
from ._spelling import decimal_mark, first_unclear, label, plain
from ._values import CurveData, RawTable

# Users are promised these. The other names above are offered to this project's packages.
__all__ = [
    "CurveData",
    "Option",
    "ReadError",
    "as_fdatagrid",
    "read_curves",
    "to_frame",
    "write_csv",
]
