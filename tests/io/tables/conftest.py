import warnings

import openpyxl
import pytest

import jfjsp


@pytest.fixture
def read(tmp_path):
    """A function that reads a table's text or a workbook's sheets, with any further tables, and returns the JSON."""

    def read(content, name="shop.csv", **options):
        if isinstance(content, str):
            (tmp_path / name).write_text(content)
        else:
            book, name = openpyxl.Workbook(), "shop.xlsx"
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
                    sheet.append(row)
            book.save(tmp_path / name)
        for key in options.keys() & {"shifts", "holidays", "transport", "orders", "resources", "breaks"}:
            (tmp_path / f"{key}.csv").write_text(options[key])
            options[key] = tmp_path / f"{key}.csv"
        with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
            return jfjsp.read(tmp_path / name, **options).to_dict()

    return read
