"""Re-execute notebooks and store their outputs: all of the book's, or those named."""

import base64
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

README_FIGURE = "fig-move-beta"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata["language_info"] = {
        "name": "python",
        "pygments_lexer": "ipython3",
    }
    nbformat.write(notebook, path)
    for cell in notebook.cells:
        if (
            cell.metadata.get("mystnb", {}).get("figure", {}).get("name")
            == README_FIGURE
        ):
            image = base64.b64decode(cell.outputs[-1].data["image/png"])
            path.with_name("coverage.png").write_bytes(image)


if __name__ == "__main__":
    book = Path(__file__).parents[1] / "book"
    for path in map(Path, sys.argv[1:] or sorted(book.glob("*.ipynb"))):
        start = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s")
