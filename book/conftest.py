import os

import pytest

from tailci import datasets


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Skip the one chapter that needs a download, if it cannot be had."""
    cells = [item for item in items if item.path.name == "disasters.ipynb"]
    if cells and not os.environ.get("TAILCI_REQUIRE_ALL"):
        try:
            datasets.disasters()
        except datasets.DataUnavailableError as error:
            for cell in cells:
                cell.add_marker(pytest.mark.skip(reason=str(error)))
