import nbformat
import pytest
from nbclient import NotebookClient

CELLS = [
    "%matplotlib inline\nimport robustviz as rv\nstars = rv.datasets.load('stars')",
    "rv.plot_omd(stars)",
    "rv.plot_pca_residuals(stars)",
    "figure = rv.plot_pca_residuals(stars)",
    "figure",
    "rv.omd(stars)",
]


@pytest.mark.slow
def test_each_figure_shows_once_and_results_as_text():
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    NotebookClient(book, timeout=120).execute()
    shown = [[output.get("data", {}) for output in cell.outputs] for cell in book.cells]
    assert [sum("image/png" in data for data in cell) for cell in shown] == [0, 1, 1, 1, 1, 0]
    assert shown[-1][0]["text/plain"].startswith("Ordered classical distances")
