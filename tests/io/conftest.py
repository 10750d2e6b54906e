import warnings

import openpyxl
import pytest

import jfjsp


@pytest.fixture
def reading(tmp_path):
    """From text, bytes, or a dict of a workbook's sheets, to the instance and its notes."""

    def read(content, name="shop.csv", merged=(), **options):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            for cells in merged:
                book.worksheets[0].merge_cells(cells)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instance = jfjsp.read(path, **options)
        return instance, "\n".join(str(warning.message) for warning in caught)

    return read
