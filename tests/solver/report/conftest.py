import pytest

from opus_water.tests.helpers.reports import Page, sheets


@pytest.fixture
def read(tmp_path):
    """Saves a result's report and tables, and reads both back."""

    def read(result):
        result.save_report(tmp_path / "report.html")
        result.save_tables(tmp_path / "tables.xlsx")
        return Page(tmp_path / "report.html"), sheets(tmp_path / "tables.xlsx")

    return read
