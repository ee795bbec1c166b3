from pathlib import Path

import nbformat
from nbclient import NotebookClient


def test_the_planners_notebook_runs(tmp_path):
    notebook = nbformat.read(Path(__file__).parent.parent / "notebooks/planning.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    made = {path.name for path in (tmp_path / "resmap-demo/plan").iterdir()}
    assert made >= {"vesterby.qgz", "vesterby.pdf", "vesterby.html", "wind.xlsx", "zones.gpkg", "candidates.gpkg"}
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
