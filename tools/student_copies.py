"""Write the notebooks without solutions or outputs, in Markdown that Jupyter shows."""

import ast
import re
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from pybtex.database import parse_file

BOOK = Path(__file__).parents[1] / "book"
GLUED = "application/papermill.record/text/plain"


def citations() -> dict[str, str]:
    texts = {}
    for key, entry in parse_file(BOOK / "references.bib").entries.items():
        names = [
            " ".join(p.prelast_names + p.last_names) for p in entry.persons["author"]
        ]
        authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        texts[key] = f"{authors} ({entry.fields['year']})"
    return texts


def plain_markdown(text: str, glued: dict[str, str], cited: dict[str, str]) -> str:
    """Replace the book's roles and directives, which only Sphinx understands."""

    def role(match: re.Match[str]) -> str:
        name, target = match.groups()
        if name == "glue:text":
            return glued[target]
        if name.startswith("cite"):
            return "; ".join(cited[key] for key in target.split(","))
        if name == "numref":
            return f"Figure *{target.removeprefix('fig-')}*"
        return f"*{target.split(' <')[0].split('-', name != 'doc')[-1]}*"

    def directive(match: re.Match[str]) -> str:
        kind = "" if match[1] == "admonition" else f"{match[1].capitalize()}: "
        return f"**{(kind + match[2].strip()).removesuffix(': ')}**\n"

    text = re.sub(r"\{([a-z:]+)\}`([^`]+)`", role, text)
    text = re.sub(r"^:::+\{(?:prf:)?(\w+)\}(.*)", directive, text, flags=re.M)
    text = re.sub(r"^(:::+|:\w+:.*|\([\w-]+\)=)$\n?", "", text, flags=re.M)
    return re.sub(r"^\$\$ \([\w-]+\)$", "$$", text, flags=re.M)


def student_copy(notebook: NotebookNode, cited: dict[str, str]) -> NotebookNode:
    glued = {
        output.metadata["scrapbook"]["name"]: ast.literal_eval(output.data[GLUED])
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if GLUED in output.get("data", {})
    }
    new, cells = nbformat.v4, []
    for cell in notebook.cells:
        if {"solution", "remove-cell", "remove-input"} & set(
            cell.metadata.get("tags", [])
        ):
            continue
        if cell.cell_type == "markdown":
            cells.append(
                new.new_markdown_cell(plain_markdown(cell.source, glued, cited))
            )
            if "{exercise}" in cell.source:
                cells.append(new.new_code_cell("# Your answer"))
            continue
        cells.append(new.new_code_cell(cell.source))
        if figure := cell.metadata.get("mystnb", {}).get("figure"):
            caption = f"{{numref}}`{figure['name']}`. {figure['caption']}"
            cells.append(new.new_markdown_cell(plain_markdown(caption, glued, cited)))
    return new.new_notebook(cells=cells, metadata=notebook.metadata)


def write_copies(folder: Path) -> None:
    sources, cited = sorted(BOOK.glob("*.ipynb")), citations()
    if taken := [path.name for path in sources if (folder / path.name).exists()]:
        sys.exit(
            f"{folder} already holds {taken[0]}, perhaps with work in it; move it."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for path in sources:
        copy = student_copy(nbformat.read(path, as_version=4), cited)
        nbformat.write(copy, folder / path.name)
    print(f"Wrote {len(sources)} notebooks to {folder}")


if __name__ == "__main__":
    write_copies(Path(sys.argv[1] if len(sys.argv) > 1 else "_build/students"))
