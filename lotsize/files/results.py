"""Any result to a file, in the format that the file's name asks for."""

from collections.abc import Iterable

from lotsize.base.atomic import FilePath, atomic_path
from lotsize.core.result import Displayable
from lotsize.files.workbook import open_workbook
from lotsize.files.writer import (
    PAGE_SUFFIXES,
    PLOT_SUFFIXES,
    TABLE_SUFFIXES,
    check_output,
    to_json,
    write_frame,
)


def save(result: Displayable, path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Write `result`, whole or not at all, and never over one of `inputs` or the result's own."""
    suffix = check_output(path, (*TABLE_SUFFIXES, *PAGE_SUFFIXES, *PLOT_SUFFIXES), [*inputs, *result._inputs()])
    if suffix == ".csv":
        write_frame(result.to_frame(), path)
        return
    with atomic_path(path) as scratch:
        if suffix == ".json":
            scratch.write_text(to_json(result.to_dict()) + "\n", encoding="utf-8")
        elif suffix == ".xlsx":
            display = result._workbook_display()
            with open_workbook(scratch) as workbook:
                workbook.add_summary(display)
                for sheet in display.sheets:
                    workbook.add_table(sheet, display.time_unit)
        elif suffix in PAGE_SUFFIXES:
            from lotsize.report.page import to_html

            scratch.write_text(to_html(result.display()), encoding="utf-8")
        else:
            from lotsize.report.plots import write_picture

            write_picture(result.display(), scratch)
